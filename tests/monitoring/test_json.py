"""The JSON forms of the show commands, through birdc and jq."""

import json
import re
import subprocess

import pytest

from harness import binary, cap
from harness.daemon import ROOT

MANUAL = (ROOT / "doc/operator/monitoring.md").read_text()
COMMANDS = ["capabilities", "revisions", "summary"]
SESSIONS = 500


def shell(daemon, line):
    """Runs a pipeline in which `birdc` and `birdcl` talk to this daemon."""
    clients = "".join(f'{name}() {{ "{binary(name)}" -s "{daemon.socket_path}" "$@"; }}; '
                      for name in ("birdc", "birdcl"))
    done = subprocess.run(["bash", "-o", "pipefail", "-c", clients + line], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), line
    return done.stdout


def through_jq(daemon, command, program=".", client="birdc"):
    return json.loads(shell(daemon, f"{client} show bgp {command} json | jq -c '{program}'"))


@pytest.mark.parametrize("client", ["birdc", "birdcl"])
def test_any_name_that_a_peer_sends_comes_back_octet_for_octet(lab, client):
    names = [bytes(range(128)), bytes(range(128, 256)), b'"}]}\n0000 \\', b"%s%n\x1b[2J", b"\xff" * 253, b"", b"\0"]
    session, peer = lab.scripted(more_caps=[cap.hostname(b'\\"\r\n')])
    current = '.sessions[0].capabilities[] | select(.capability == "hostname").received.name'
    assert through_jq(session.daemon, "capabilities", current, client) == '\\"\r\n'

    for name in names:
        peer.revise(cap.hostname(name))
        assert through_jq(session.daemon, "capabilities", current, client).encode("latin-1") == name

    history = through_jq(session.daemon, "revisions", "[.sessions[0].revisions[].value.name]", client)
    assert [name.encode("latin-1") for name in history] == names
    assert re.fullmatch(r"[ -~\n]*", shell(session.daemon, f"{client} show bgp revisions json"))


@pytest.mark.parametrize("client", ["birdc -r", "birdcl -r"])
def test_restricted_client_prints_only_the_document(lab, client):
    session, _ = lab.scripted()
    assert through_jq(session.daemon, "capabilities", ".sessions[0].name", client) == session.name


def test_500_sessions(lab):
    address = lab.address()
    sessions = "".join(f"protocol bgp s{index} from edge {{ neighbor {address} port {index + 1} as 65002; }}\n"
                       for index in range(SESSIONS))
    session, peer = lab.scripted(extra=f"""
        template bgp edge {{
          local as 65001; multihop; disabled; dynamic capabilities; graceful restart on;
          ipv4 {{ import all; export all; }}; ipv6 {{ import all; export all; }};
        }}
        {sessions}""")
    peer.revise(cap.hostname("last"))
    for command in COMMANDS:
        names = through_jq(session.daemon, command, "[.sessions[].name]")
        assert names == [*(f"s{index}" for index in range(SESSIONS)), session.name]
    assert through_jq(session.daemon, "capabilities", "[.sessions[].capabilities | length] | min") > 5


@pytest.mark.parametrize("command", COMMANDS)
def test_no_session_is_still_a_document(lab, command):
    daemon = lab.daemon(routes={"ipv4": 1}).start()
    assert through_jq(daemon, command) == {"version": 1, "sessions": []}


def documented_fields():
    rows = re.findall(r"^\| (`.*?`) \|", MANUAL.split("\n## JSON\n")[1].split("\n## ")[0], re.M)
    return {field for row in rows for field in re.findall(r"`(\w+)`", row)}


def test_manual_lists_every_field_and_its_pipelines_print_what_it_says(lab):
    session, peer = lab.scripted(name="edge1", channels={"ipv4": "add paths on;"}, options="local role peer;")
    peer.revise(cap.graceful_restart(900, "ipv4"))
    peer.revise(cap.hostname("core1"))
    fields = {key for command in COMMANDS for key in through_jq(session.daemon, command, "[.. | objects | keys[]]")}
    assert fields == documented_fields()

    examples = re.findall(r"^\$ (birdc .*?')\n(.*?)(?=^\$|^```)", MANUAL, re.M | re.S)
    assert examples
    for line, printed in examples:
        assert shell(session.daemon, line) == printed
