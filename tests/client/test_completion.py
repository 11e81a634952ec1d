"""`?` and Tab in the real birdc, on a terminal."""

import os
import pty
import re
import select
import subprocess
import termios

import pytest

from harness import FAMILIES, TIMEOUT, binary

# No command has it, so its echo shows that birdc has dealt with all keys before it
MARK = "~"
REVISE = "revise bgp edge1 "
ENDINGS = ["wait", "json"]


def read_until(terminal, text):
    seen = ""
    while text not in seen:
        assert select.select([terminal], [], [], TIMEOUT)[0], seen
        seen += os.read(terminal, 65536).decode()
    return seen.partition(text)[0].replace("\a", "")


class Birdc:
    def __init__(self, daemon):
        self.daemon = daemon

    def press(self, keys, until=MARK):
        """What the keys print, in a birdc of their own."""
        terminal, slave = pty.openpty()
        termios.tcsetwinsize(slave, (200, 4000))
        process = subprocess.Popen([binary("birdc", os.environ.get("BIRD_VARIANT")), "-s", self.daemon.socket_path],
                                   stdin=slave, stdout=slave, stderr=slave,
                                   env={"TERM": "dumb", "HOME": str(self.daemon.directory), "INPUTRC": os.devnull})
        os.close(slave)
        try:
            read_until(terminal, "bird> ")
            os.write(terminal, f"{keys}{MARK}".encode())
            return read_until(terminal, until)
        finally:
            process.kill()
            process.wait()
            os.close(terminal)

    def offers(self, keys):
        return re.findall(r"^  (\S.*?)  ", self.press(keys), re.M)


@pytest.fixture
def birdc(lab):
    daemon = lab.daemon()
    lab.peer(daemon, "edge1")
    return Birdc(daemon.start())


def valid(birdc, command):
    """The words that the daemon lists in reply to a command that lacks one."""
    return birdc.daemon.command(command, check=False).text.partition("valid are: ")[2].split(", ")


def test_tab_completes(birdc):
    lines = {
        REVISE + "adv\tmu\tipv6 mu\t": REVISE + "advertise multiprotocol ipv6 multicast ",
        "rev b edge1 a\tad\t\tipv4 r\tw\t5 \t": "rev b edge1 advertise add paths ipv4 rx wait 5 json ",
        REVISE + "advertise lo\t\t\t\tt\t": REVISE + "advertise long lived graceful restart time ",
        REVISE + "advertise ex\tm\t": REVISE + "advertise extended messages ",
        REVISE + "advertise role rs\tc\t": REVISE + "advertise role rs_client ",
        REVISE + "advertise add_\t": REVISE + "advertise add_paths ",
        REVISE + "advertise add-path ipv6 unicast t\t": REVISE + "advertise add-path ipv6 unicast tx ",
        REVISE + "advertise dy\t\ta\trole,mu\t": REVISE + "advertise dynamic capabilities accept role,multiprotocol ",
        REVISE + "rec\t": REVISE + "reconnect ",
        'revise bgp "a b, *"   rev\tmu\tev\t': 'revise bgp "a b, *"   revert multiprotocol evpn ',
        "revise bgp a\twi\t": "revise bgp all withdraw ",
        "show bgp cap\tedge1 \t": "show bgp capabilities edge1 json ",
        "show bgp revisions j\t": "show bgp revisions json ",
        "reload bgp in edge1 vpn4 mp\trd 1:2 mas\t8 ro\t\t2 mat\tan\t":
            "reload bgp in edge1 vpn4 mpls rd 1:2 mask 8 route type 2 match any ",
        'conf prev\t"a file" \t': 'conf preview "a file" json ',
        "configure li\tt\t": "configure live timeout ",
        "show prot\t": "show protocols ",
    }
    assert {keys: birdc.press(keys) for keys in lines} == lines


def test_tab_does_not_guess(birdc):
    for line in ("revise bgp ", REVISE + "re", REVISE + "nonsense ", REVISE + "advertise hostname \"j",
                 REVISE + "advertise " + "x" * 300, REVISE + "resume json ", "show bgp capabilities ",
                 REVISE + "advertise dynamic capabilities accept " + "gr," * 200 + "mu", "show protocols all a"):
        assert birdc.press(line + "\t") == line


def test_help_lists_what_may_follow(birdc):
    sessions = ["<name>", '"<pattern>"', "all"]
    terms = ["prefix", "rd", "route type", "match"]
    lines = {
        "revise bgp ": sessions,
        REVISE: ["advertise", "withdraw", "revert", "resume", "reconnect"],
        REVISE + "re": ["revert", "resume", "reconnect"],
        REVISE + "advertise extended ": ["extended next hop", "extended messages"],
        REVISE + "advertise gr ": ["time", "<s>", *ENDINGS],
        REVISE + "advertise gr time (1 + 2) ": ENDINGS,
        REVISE + "advertise add paths ipv4 ": ["ipv4 multicast", "ipv4 mpls", "rx", "tx", "both", *ENDINGS],
        REVISE + "advertise hostname ": ['"<name>"', *ENDINGS],
        REVISE + "advertise as4 ": ENDINGS,
        REVISE + "advertise dynamic capabilities accept none ": ENDINGS,
        REVISE + "advertise dynamic capabilities accept role ": [",", *ENDINGS],
        REVISE + "withdraw add paths evpn ": ENDINGS,
        REVISE + "withdraw role ": ENDINGS,
        REVISE + "reconnect wait ": ["<s>"],
        "show bgp revisions ": [*sessions, "json"],
        "show bgp summary edge1 ": ["json"],
        "show bgp metrics ": [],
        "reload bgp in all evpn ": terms,
        "reload bgp in all ipv6 prefix 2001:db8::/32 ": terms,
        "configure preview ": ['"<file>"', "json"],
        'configure live "f" ': ["timeout"],
        "show route ": [],
    }
    assert {line: birdc.offers(line + "?") for line in lines} == lines
    assert birdc.offers(REVISE + "re\t\t") == lines[REVISE + "re"]
    assert "Change capabilities of a running BGP session" in birdc.press(REVISE + "?")


def test_names_are_those_of_the_daemon(birdc):
    capabilities = valid(birdc, REVISE + "advertise")
    families = valid(birdc, REVISE + "withdraw multiprotocol")
    assert "add paths" in capabilities and set(FAMILIES) <= set(families)

    for words, names in {
        "advertise ": capabilities,
        "withdraw ": capabilities,
        "revert ": [*capabilities, *ENDINGS],
        "advertise dynamic capabilities accept ": ["all", "none", *capabilities],
        "advertise dynamic capabilities accept role,": capabilities,
        "advertise multiprotocol ": families,
        "revert add paths ": [*families, *ENDINGS],
        "advertise role ": [*valid(birdc, REVISE + "advertise role nonsense"), *ENDINGS],
    }.items():
        assert birdc.offers(f"{REVISE}{words}?") == names


def test_arguments_reach_the_daemon_as_typed(birdc):
    assert "Unknown action 'adv'" in birdc.press("rev b edge1 adv as4\n", until="valid are")


def test_daemon_knows_each_word_that_is_offered(birdc):
    examples = {"<s>": "1", '"<name>"': '"name"'}
    # Lines that differ only in what is left out here go on alike
    same = re.compile(r"\b(ipv6|vpn|flow|evpn|multicast|mpls)|accept .*, |accept (?!role|all|none)\w|json")
    lines, tried = [REVISE], 0
    while lines:
        line = lines.pop()
        for offer in birdc.offers(line + "?"):
            start = next(line[:at] for at in range(len(line) + 1)
                         if line[at - 1:at] == " " and offer.startswith(line[at:]) and offer != line[at:].strip())
            longer = f"{start}{examples.get(offer, offer)} "
            reply = birdc.daemon.command(longer, check=False).text
            assert not re.search("Unexpected|syntax error", reply), longer
            assert f"'{offer.split()[0]}'" not in reply, longer
            tried += 1
            if not same.search(longer):
                lines.append(longer)
    assert tried > 100
