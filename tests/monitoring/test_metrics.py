"""`show bgp metrics`, and the manual's way to the node exporter."""

import random
import re
import subprocess
import urllib.request

import pytest

from harness import Revision, TIMEOUT, binary, cap, orf, wait_equal, wait_until
from harness.daemon import ROOT
from harness.debian import fetch
from harness.foreign import Foreign
from lua.policy import Policy
from monitoring.metrics import Metrics, metrics

MANUAL = (ROOT / "doc/operator/monitoring.md").read_text()
MORE_THAN_THE_HISTORY = 150
LONGEST_TEXT = 255
GRACEFUL = "live changes; graceful restart on;"


def outcomes(daemon, metric):
    return {(labels["side"], labels["outcome"]): value for labels, value in metrics(daemon).of(metric) if value}


@pytest.mark.parametrize("client", ["birdc", "birdcl"])
def test_valid_without_any_session(lab, client):
    assert metrics(lab.daemon(routes={"ipv4": 1}).start(), client).checked().samples == []


def test_manual_and_alerts_name_the_metrics_that_there_are(lab):
    session, _ = lab.scripted(channels={"ipv4": "orf receive;"}, more_caps=[orf.capability("send")])
    Policy(session.daemon)
    now = metrics(session.daemon).checked()
    assert set(re.findall(r"`(bird_(?:bgp|lua)_\w+)`", MANUAL)) == now.names() == {name for name, *_ in now.samples}
    assert set(re.findall(r"bird_\w+", (ROOT / "conf/prometheus/bird-alerts.yml").read_text())) < now.names()
    assert [value for _, value in now.of("bird_bgp_revisions_total", outcome="timeout")] == [0, 0]


def test_revisions_are_counted_beyond_the_history_and_over_a_restart(lab):
    session, peer = lab.scripted(dynamic="revision timeout 1;")
    for index in range(MORE_THAN_THE_HISTORY):
        peer.revise(cap.hostname(f"name{index}"))
    peer.revise(cap.hostname(f"name{index}"))
    command = session.begin_revise('advertise hostname "ours"')
    peer.expect(Revision)
    command.reply()
    expected = {("remote", "done"): MORE_THAN_THE_HISTORY, ("remote", "unchanged"): 1, ("local", "timeout"): 1}
    wait_equal(lambda: outcomes(session.daemon, "bird_bgp_revisions_total"), expected)

    session.configure(neighbor_as=65099)
    assert outcomes(session.daemon, "bird_bgp_revisions_total").items() >= expected.items()
    assert metrics(session.daemon).checked().value("bird_bgp_closes_total") == 1


def test_refreshes_are_counted_at_both_ends(lab):
    session, other = lab.pair(routes={"ipv4": 2}, options="enable refresh options on;")
    session.wait_routes("ipv4", 2)
    for count in 1, 2:
        session.daemon.command(f"reload bgp in {session.name} ipv4 prefix 10.0.0.0/8")
        wait_equal(lambda: outcomes(session.daemon, "bird_bgp_refreshes_total"), {("local", "done"): count})
        wait_equal(lambda: outcomes(other.daemon, "bird_bgp_refreshes_total"), {("remote", "done"): count})
    assert outcomes(session.daemon, "bird_bgp_revisions_total") == {}


@pytest.mark.parametrize("more", ["", "graceful restart notification on;"])
def test_reconnects_are_told_from_other_closes(lab, more):
    session, other = lab.pair(dynamic=None, options=GRACEFUL + more, b=dict(channels=["ipv4", "ipv6"]))

    def counts(end):
        return [metrics(end.daemon).value(f"bird_bgp_{name}_total") for name in ("closes", "reconnects")]

    session.add_channel("ipv6")
    for end in session, other:
        end.wait_established(2)
    assert (counts(session), counts(other)) == ([1, 1], [1, 0])
    session.daemon.command(f"disable {session.name}")
    assert counts(session) == [2, 1]


def test_scripts(lab):
    daemon = lab.daemon(routes={"ipv4": 1})
    policy = Policy(daemon)

    def values():
        now = metrics(daemon)
        return [now.value(f"bird_lua_{name}", name="policy")
                for name in ("enabled", "running", "loads_total", "failures_total", "errors_total", "calls_total")]

    assert values() == [1, 1, 1, 0, 0, 0]
    policy.eval("return")
    policy.eval("bird.after(0, function() error('oops') end)")
    wait_equal(values, [1, 1, 1, 0, 1, 2])
    policy.reload("-- edited")
    assert values() == [1, 1, 2, 0, 1, 2]

    policy.write("error('does not load')")
    daemon.configure()
    wait_until(lambda: values()[3], "a failure")
    assert values()[:2] == [1, 0]
    daemon.command("disable policy")
    assert values()[:2] == [0, 0]
    metrics(daemon).checked()


def test_actions_and_events_of_a_script(lab):
    session, _ = lab.pair()
    policy = Policy(session.daemon, "bird.on('revision', function() end)", "revision limit 2;")
    for call in "advertise('multiprotocol', { family = 'ipv6' })", *["advertise('hostname', { name = 'a' })"] * 4:
        policy.eval(f"return bird.session('{session.name}'):{call}")

    def counts(*names):
        return [int(metrics(session.daemon).value(f"bird_lua_{name}")) for name in names]

    def shown(field):
        return [int(number) for number in re.findall(r"\d+", policy.field(field))]

    asked, refused, limited = counts("actions_total", "refused_actions_total", "limited_actions_total")
    assert [asked, refused, limited] == shown("Actions") and asked > refused > limited > 0
    wait_equal(lambda: counts("events_total", "queued_events", "dropped_events_total"), [shown("Events")[0], 0, 0])
    assert min(counts("events_total", "memory_bytes")) > 0


def as_label(octets):
    """What the manual promises, by Python's decoder."""
    text = octets.decode(errors="backslashreplace")
    return re.sub("[\0-\x1f\x7f-\x9f]", lambda found: "".join(f"\\x{octet:02x}" for octet in found[0].encode()), text)


def test_hostname_and_path_stay_text(lab):
    session, peer = lab.scripted()
    script = session.daemon.directory / "a\\b} 1.lua"
    script.write_text("")
    Policy(session.daemon, script)

    for name, shown in (b'"} 1\nbird_forged{a="', '"} 1 bird_forged{a="'), (b"%s%n\x1b[2J\xff\\", "%s%n [2J \\"):
        peer.revise(cap.hostname(name))
        now = metrics(session.daemon).checked()
        assert now.of("bird_bgp_session_info") == [(dict(
            name="scripted", neighbor=peer.address, neighbor_as=str(peer.asn), dialect="draft19", hostname=shown,
            description=""), 1)]
    assert now.value("bird_lua_info", script=str(script)) == 1


def test_any_description_stays_text(lab):
    draw = random.Random(1)
    edges = b"a\\\t\x7f\x80\x8f\x90\x9f\xa0\xbf\xc1\xc2\xdf\xe0\xed\xef\xf0\xf4\xf5"
    texts = ["žluť €😀 %s} 1".encode(), b"\xed\xa0\x80 \xe0\x9f\xbf \xf4\x90\x80\x80 \xc2\x9b \xf0\x9f\x98",
             *(bytes(draw.choices(edges, k=250)) for _ in range(50))]
    expected = {text: as_label(text) for text in texts} | {
        b"\x01" * 3000: "\\x01" * LONGEST_TEXT, "ž".encode() * 200: "ž" * (LONGEST_TEXT // 2)}

    daemon = lab.daemon()
    for index in range(len(expected)):
        lab.peer(daemon, f"s{index}", options='description "TEXT";')
    daemon.start()
    config = daemon.config().encode()
    for text in expected:
        config = config.replace(b"TEXT", text, 1)
    daemon.config_path.write_bytes(config)
    daemon.command("configure")
    shown = metrics(daemon).checked().of("bird_bgp_session_info")
    assert [labels["description"] for labels, _ in shown] == list(expected.values())


def test_spawned_session_with_any_name(lab):
    daemon = lab.daemon()
    session, _ = lab.link(lab.daemon(), daemon)
    daemon.text = daemon.sessions["to_b"].config().replace(
        f"neighbor {session.daemon.address} port {lab.port}", f'dynamic name "a\\{{ "; neighbor range {lab.block}.0/24')
    lab.start(wait=False)
    session.wait_established()
    wait_equal(lambda: metrics(daemon).of("bird_bgp_session_established"), [({"name": "a\\{ 1"}, 1)])
    assert metrics(daemon).checked().value("bird_bgp_session_info", neighbor=session.daemon.address) == 1
    assert [row["name"] for row in daemon.json("show bgp summary")["sessions"]] == ["a\\{ 1"]


class NodeExporter(Foreign):
    def __init__(self, lab):
        super().__init__(lab)
        self.spawn([*fetch("bookworm").command("usr/bin/prometheus-node-exporter"), "--collector.disable-defaults",
                    "--collector.textfile", f"--collector.textfile.directory={self.directory}",
                    f"--web.listen-address={self.address}:{self.port}"], self.listens)

    def scrape(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{self.address}:{self.port}/metrics", timeout=TIMEOUT) as reply:
            return Metrics(reply.read().decode())


def test_recipe_for_the_node_exporter(lab):
    session, _ = lab.scripted(more_caps=[cap.hostname(b'a"\\\xff')])
    exporter = NodeExporter(lab)
    [line] = re.findall(r"^\* \* \* \* \* root (.*)", MANUAL, re.M)
    assert "%" not in line, "cron would end the command there"
    line = line.replace("/var/lib/prometheus/node-exporter", str(exporter.directory))
    line = line.replace("/usr/sbin/birdc", f'"{binary("birdc")}" -s "{session.daemon.socket_path}"')

    def run():
        return subprocess.run(["sh", "-c", line], stdin=subprocess.DEVNULL, capture_output=True).returncode

    assert run() == 0
    written = Metrics((exporter.directory / "bird.prom").read_text()).checked()
    scraped = exporter.scrape()
    assert "\nnode_textfile_scrape_error 0\n" in scraped.text
    assert written.samples and all(sample in scraped.samples for sample in written.samples)
    [(labels, _)] = scraped.of("node_textfile_mtime_seconds")
    assert re.fullmatch(re.search('file=~"(.*?)"', (ROOT / "conf/prometheus/bird-alerts.yml").read_text())[1],
                        labels["file"])

    # The file only grows old, which is what BirdMetricsStale looks for
    session.daemon.stop()
    assert run() != 0
    assert exporter.scrape().of("node_textfile_mtime_seconds") == scraped.of("node_textfile_mtime_seconds")
    assert (exporter.directory / "bird.prom").read_text() == written.text
