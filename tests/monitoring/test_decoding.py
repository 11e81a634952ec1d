"""Our own traffic in words: in `debug { packets }`, and in Wireshark."""

import re

import pytest

from harness import Enhanced, Format, Keepalive, Raw, Revision, cap, freertr, orf, refresh
from harness.debian import output
from harness.messages import CAPABILITY, ENHANCED_CAPABILITY, encode

from monitoring import pcap

BOTH = ["ipv4", "ipv6"]
SEGMENT = 37    # cuts messages and their headers anywhere
PROBLEMS = "_ws.lua.error", "_ws.malformed", "dyncap.malformed"


def traced_pair(lab, **settings):
    ends = lab.link(lab.daemon(routes={"ipv4": 2}), lab.daemon(), relay=True, **settings)
    for end in ends:
        end.debug = "events, packets"
    lab.start()
    return ends


def traced(session, verb, kind):
    return re.findall(rf"{session.name}: {verb} ({kind}\b.*)", session.daemon.log())


def dissected(tmp_path, *sessions, fields=()):
    """The summaries of what each session sent, and more fields. Other messages must reach Wireshark's own dissector."""
    streams = [bytes(session.outbound.recorded) for session in sessions]
    path = pcap.write(tmp_path / "bgp.pcap", *([data[at:at + SEGMENT] for at in range(0, len(data), SEGMENT)]
                                               for data in streams))
    summaries, opens, *rest = pcap.tshark(path, "dyncap.summary", "bgp.open.myas", *fields, *PROBLEMS)
    assert opens == [str(session.daemon.asn) for session in sessions]
    assert rest[len(fields):] == [[]] * len(PROBLEMS)
    return summaries, *rest[:len(fields)]


@pytest.mark.parametrize("dialect", ["draft19", "draft05", "legacy"])
def test_capability_message(lab, tmp_path, dialect):
    a, b = traced_pair(lab, dynamic=f"dialect {dialect}; enhanced off; legacy wakeup off;",
                       channels={"ipv4": "", "ipv6": "advertise off;"},
                       options="graceful restart on; long lived graceful restart on;")
    # What birdc takes, the log says, and Wireshark shows
    revisions = [
        ("advertise graceful restart time 900", " ipv4"),
        ("advertise role customer", ""),
        ('advertise hostname "edge1"', ""),
        ("advertise multiprotocol ipv6", ""),
    ]
    for words, _ in revisions:
        assert a.revise(words) == "done"
    b.wait_capability("multiprotocol", "ipv6", received={})
    a.wait_settled()

    sent = traced(a, "Sending", "CAPABILITY")
    assert traced(b, "Got", "CAPABILITY") == sent
    summaries, dialects = dissected(tmp_path, a, b, fields=["dyncap.dialect"])
    assert dialects == [dialect] * len(a.outbound.frames(CAPABILITY) + b.outbound.frames(CAPABILITY))

    for words, families in revisions:
        for step in [""] if dialect == "legacy" else [r"Init \d+ ", r"Ack \d+ "]:
            log = traced(a, "Got", "CAPABILITY") if "Ack" in step else sent
            assert any(re.fullmatch(rf"CAPABILITY \({dialect}\): {step}{words}", line) for line in log)
            assert any(re.fullmatch(rf"CAPABILITY \({dialect}\) {step}{words}{families}", line) for line in summaries)


def test_freertr_message(lab, tmp_path):
    a, b = traced_pair(lab, dynamic="dialect freertr; enhanced off;", channels=BOTH)
    assert a.revise("withdraw multiprotocol ipv6") == "done"
    steps = ["Init 1 withdraw multiprotocol ipv6", "Ack 1"]
    assert traced(a, "(?:Sending|Got)", "CAPABILITY") == [f"CAPABILITY (freertr): {step}" for step in steps]
    assert dissected(tmp_path, a, b) == ([f"CAPABILITY (freertr) {step}" for step in steps],)


def test_enhanced_message(lab, tmp_path):
    a, b = traced_pair(lab, b=dict(channels={"ipv4": "add paths on;"}))
    assert a.revise("advertise add paths ipv4 rx") == "done"
    assert a.revise("withdraw as4") == "done"
    b.wait_capability("as4", received=None)

    ours = ["Init advertise add paths ipv4 rx", "AckConfirm (Demarcation) advertise add paths ipv4 rx",
            "Init withdraw as4", "AckConfirm (Demarcation) withdraw as4"]
    theirs = ["Ack (Demarcation) advertise add paths ipv4 rx", "Ack (Demarcation) withdraw as4"]
    for session, expected in (a, ours), (b, theirs):
        assert traced(session, "Sending", "ENHANCED") == [f"ENHANCED-CAPABILITY: {words}" for words in expected]

    summaries, subtypes, codes = dissected(tmp_path, a, b, fields=["dyncap.subtype", "dyncap.code"])
    assert [re.sub(r" AS \d+$", "", line) for line in summaries] == [
        f"ENHANCED-CAPABILITY {words}" for words in ours + theirs]
    assert (subtypes, codes) == (list("020211"), "69 69 65 65 69 65".split())


@pytest.mark.parametrize("family, terms, logged, shown", [
    ("ipv6", "prefix 2001:db8::/33 prefix ::/0", "prefix 2001:db8::/33 or prefix ::/0",
     "prefix 2001:db8::/33 prefix ::/0 match any"),
    ("vpn4 mpls", "rd 65000:1 prefix 10.1.0.0/16", "rd 65000:1 and prefix 10.1.0.0/16",
     "rd 65000:1 mask 64 prefix 10.1.0.0/16 match all"),
    ("evpn", "route type 2 rd 192.0.2.1:0 mask 48", "route type 2 and rd 192.0.2.1:0 mask 48",
     "route type 2 rd 192.0.2.1:0 mask 48 match all"),
], ids=["ipv6", "vpn4", "evpn"])
def test_refresh_options(lab, tmp_path, family, terms, logged, shown):
    a, b = traced_pair(lab, channels=[family], options=refresh.ENABLE)
    refresh.reload_in(a, f"{family} {terms}")
    a.daemon.wait_log("Got ROUTE-REFRESH.*EoRR")

    steps = "request", "BoRR", "EoRR"
    summaries, idents = dissected(tmp_path, a, b, fields=["dyncap.refresh.id"])
    assert summaries == [f"ROUTE-REFRESH {step} {idents[0]} {family} {shown}" for step in steps]
    assert traced(a, "(?:Sending|Got)", "ROUTE-REFRESH") == [
        f"ROUTE-REFRESH: {step} {family}, ID {idents[0]}, {logged}" for step in steps]


def test_orf_revision(lab, tmp_path):
    a, b = traced_pair(lab, dynamic="dialect draft19; enhanced off;", a=dict(channels={"ipv4": "orf receive;"}),
                       b=dict(channels={"ipv4": "orf send [ 10.0.0.0/24 ];"}))
    orf.wait_count(a, "received", 1)
    assert a.revise("withdraw orf ipv4") == a.revise("advertise orf ipv4 receive") == "done"
    orf.wait_count(a, "received", 1)

    summaries, entries = dissected(tmp_path, a, b, fields=["dyncap.orf.entry"])
    assert [line for line in summaries if line.startswith("CAPABILITY")] == [
        f"CAPABILITY (draft19) {step} {words} orf ipv4 rx"
        for step in ("Init", "Ack") for words in ("1 withdraw", "2 advertise")]
    assert [line for line in summaries if line.startswith("ROUTE-REFRESH")] == [
        f"ROUTE-REFRESH request ipv4 ORF {when}, entries: 1" for when in ("IMMEDIATE", "DEFER", "IMMEDIATE")]
    assert entries == ["add 1 permit 10.0.0.0/24", "remove all", "add 1 permit 10.0.0.0/24"]


def test_dissector_on_orf_entries_that_we_never_send(tmp_path):
    entry = orf.Entry(7, "2001:db8::/33", 40, 48, deny=True)
    mixed = orf.part(entry.octets(orf.REMOVE), b"\xc0") + orf.block(b"?", kind=128) + orf.block(orf.Entry(9, "::/0"))
    messages = refresh.Refresh("ipv6", 0, mixed), orf.message(entry.octets()[:-1], family="ipv6")
    path = pcap.write(tmp_path / "bgp.pcap", [encode(message, Format()) for message in messages])
    assert pcap.tshark(path, "dyncap.summary", "dyncap.orf.entry", "_ws.lua.error") == [
        ["ROUTE-REFRESH request ipv6 ORF IMMEDIATE, entries: 3", "ROUTE-REFRESH (malformed)"],
        ["remove 7 deny 2001:db8::/33 minlen 40 maxlen 48", "remove all", "add 9 permit ::/0"], []]


def test_dissector_on_what_only_other_speakers_send(tmp_path):
    def revision(dialect, *tuples):
        return Raw(CAPABILITY, b"".join(item.body(Format(dialect)) for item in tuples))

    cases = {
        "CAPABILITY (legacy) empty": Raw(CAPABILITY),
        "CAPABILITY (legacy) advertise long lived graceful restart ipv4 time 300 ipv6 time 300":
            revision("legacy", Revision(cap.long_lived(300, *BOTH))),
        "CAPABILITY (legacy) advertise extended next hop ipv6; withdraw capability 76":
            revision("legacy", Revision(cap.extended_next_hop("ipv6")), Revision(cap.Capability(76, b"\1"), True)),
        "CAPABILITY (legacy) advertise orf ipv6 both; advertise orf ipv4 type 128 tx; withdraw orf ipv4":
            revision("legacy", Revision(orf.capability("both", "ipv6")), Revision(orf.capability("send", kind=128)),
                     Revision(orf.capability(None), True)),
        "CAPABILITY (draft05) Ack 9": revision("draft05", Revision(None, ack=True, sequence=9)),
        "CAPABILITY (freertr) Init 7 withdraw multiprotocol ipv6": freertr.init(7, "ipv6", True, extended=True),
        "CAPABILITY (freertr) Ack 7 advertise multiprotocol ipv6": freertr.ack(7, family="ipv6"),
        "CAPABILITY (draft19) Init 1 withdraw route refresh": revision("draft19", Revision(cap.route_refresh(), True)),
        "CAPABILITY (draft19) Init 1 advertise dynamic capabilities (multiprotocol, role)":
            revision("draft19", Revision(cap.dynamic(1, 9), ack_request=False)),
        r'CAPABILITY (draft19) Init 1 advertise hostname "a\x0a\x22\x5c\xff" domain "net"':
            revision("draft19", Revision(cap.hostname(b'a\n"\\\xff', b"net"))),
        "ENHANCED-CAPABILITY Nack 4 advertise refresh options": Enhanced(cap.refresh_options(), subtype=3, extra=4),
        "ROUTE-REFRESH request 6 ipv4 ORF IMMEDIATE, entries: 1": refresh.Refresh(
            "ipv4", refresh.REQUEST, refresh.request(6).data + orf.part(orf.Entry(1, "10.0.0.0/8"))),
        "ROUTE-REFRESH request 5 ipv4 option 9 match all (clear)":
            refresh.request(5, refresh.option(9, b"?"), flags=refresh.CLEAR),
    }
    # The capture begins inside a message, and one segment has all the rest
    data = b"\1\2\3" + b"".join(encode(message, Format()) for message in [Keepalive(), *cases.values()])
    summaries, [info] = pcap.tshark(pcap.write(tmp_path / "bgp.pcap", [data]), "dyncap.summary", "_ws.col.Info")
    assert summaries == list(cases)
    assert "KEEPALIVE Message, CAPABILITY (legacy) empty, CAPABILITY (legacy) advertise" in info


def test_dissector_follows_other_code_points(tmp_path):
    revision = Revision(cap.Capability(250, bytes([1, 251])), ack_request=False)
    messages = Raw(200, revision.body(Format())), Raw(201, Enhanced(cap.Capability(251)).body(Format()))
    path = pcap.write(tmp_path / "bgp.pcap", [encode(message, Format()) for message in messages])
    points = dict(message_type=200, enhanced_message_type=201, enhanced_code=250, refresh_options_code=251)
    tree = output("tshark", "-n", "-r", path, "-X", f"lua_script:{pcap.DISSECTOR}", "-O", "dyncap",
                  *(f"-odyncap.{name}:{value}" for name, value in points.items()))
    assert re.findall(r"(?:Capability|May be revised): (.*)", tree) == [
        "250 (enhanced dynamic capabilities)", "1 (multiprotocol)", *["251 (refresh options)"] * 2]


def test_dissector_marks_every_truncation_as_malformed(tmp_path):
    whole = [(CAPABILITY, Revision(cap.hostname("edge"))), (ENHANCED_CAPABILITY, Enhanced(cap.add_paths("ipv4"))),
             (CAPABILITY, Revision(orf.capability("both"))),
             (refresh.Refresh.type, refresh.request(5, refresh.rd("65000:1"), refresh.prefix("10.0.0.0/8")))]
    cut = [encode(Raw(kind, body[:size]), Format()) for kind, message in whole
           for body in [message.body(Format())] for size in range(3, len(body))]
    summaries, errors = pcap.tshark(pcap.write(tmp_path / "bgp.pcap", cut), "dyncap.summary", "_ws.lua.error",
                                    options=["-o", "dyncap.dialect:draft19"])
    assert [line.split()[1] for line in summaries] == ["(malformed)"] * len(cut)
    assert errors == []
