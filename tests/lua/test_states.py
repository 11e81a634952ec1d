"""What a script sees of protocols and interfaces."""

import os
import signal
import subprocess

from harness import wait_equal
from harness.namespace import in_namespace
from live.ordinary import ordinary
from lua.policy import Policy

WATCHER = """
known = {}
bird.on("overflow", function() print("overflow") end)
bird.on("%s", function(it)
  known[it.name] = it.state ~= "removed" and it.state or nil
  print(it.name, it.type, it.state)
end)
"""
PROTOCOLS = WATCHER % "protocol"


def statics(count):
    return "".join(f"protocol static s{number} {{ ipv4; }}\n" for number in range(count))


def test_the_list_is_that_of_show_protocols(lab):
    session, _ = lab.scripted()
    session.daemon.extra += "protocol static idle { disabled; ipv4; }"
    policy = Policy(session.daemon, "bird.command('list', bird.protocols)", 'sessions "other";')
    shown = [line.split() for line in session.daemon.command("show protocols").text.splitlines()[1:]]
    assert policy.eval("""local words = {}
        for _, p in ipairs(bird.protocols()) do words[#words + 1] = p.name .. ':' .. p.type .. ':' .. p.state end
        return table.unpack(words)""").split() == [f"{row[0]}:{row[1]}:{row[3]}" for row in shown]
    assert policy.call("list", "i?l*").text == '[{"name":"idle","state":"down","type":"Static"}]'


def test_events_follow_a_protocol_from_the_load_to_its_removal(lab):
    daemon = lab.daemon(extra=statics(1))
    policy, bystander = Policy(daemon, PROTOCOLS), Policy(daemon, name="bystander")
    policy.wait_lines("s0 Static ", ["up"])
    daemon.command("disable s0")
    wait_equal(lambda: policy.eval("return known.s0"), "down")
    daemon.command("enable s0")
    daemon.extra = daemon.extra.replace("s0", "s1")
    daemon.configure()
    policy.wait_lines("s0 Static ", ["up", "flush", "down", "up", "flush", "down", "removed"])
    policy.wait_lines("s1 Static ", ["down", "up"])
    assert bystander.field("Events") == "0 sent, 0 queued, 0 dropped"

    policy.reload("")
    sent = policy.field("Events").split()[0]
    daemon.command("disable s1")
    wait_equal(lambda: policy.eval("return bird.protocols('s1')[1].state"), "down")
    assert policy.field("Events").split()[0] == sent


def test_a_renamed_session_goes_and_comes(lab):
    session, _ = ordinary(lab)
    policy = Policy(session.daemon, PROTOCOLS)
    policy.wait_lines("scripted BGP ", ["up"])
    session.configure(name="edge")
    policy.wait_lines("scripted BGP ", ["up", "removed"])
    policy.wait_lines("edge BGP ", ["up"])
    assert policy.eval("return #bird.protocols('scripted'), #bird.protocols('edge')") == "0 1"


def test_a_script_that_falls_behind_ends_up_with_the_present(lab):
    daemon = lab.daemon(extra=statics(300))
    policy = Policy(daemon, PROTOCOLS, "queue limit 5;")
    policy.wait_lines("s299 Static ", ["up"])
    wait_equal(lambda: policy.eval("return known.policy"), "up")
    wait_equal(lambda: policy.field("Events").split(", ")[1], "0 queued")
    runner = policy.pid()
    os.kill(runner, signal.SIGSTOP)
    daemon.extra = daemon.extra.replace(statics(300), statics(299))
    daemon.configure()
    daemon.command('disable "s*"')
    wait_equal(lambda: policy.field("Events").split(", ")[1:], ["5 queued", f"{2 * 300 + 1 - 5} dropped"])
    os.kill(runner, signal.SIGCONT)
    wait_equal(lambda: policy.eval("return known.s0, known.s298, known.s299"), "down down nil")
    assert policy.lines("overflow") == [""]


def interfaces(lab):
    def ip(*commands):
        subprocess.run(["ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)

    ip("link set lo up", "link add name near type veth peer name far", "link set near up")
    daemon = lab.daemon(extra="protocol device {}")
    policy, bystander = Policy(daemon, WATCHER % "interface"), Policy(daemon, name="bystander")
    policy.wait_lines("lo ", ["Loopback up"])
    states = ["down"]
    for command, state in ("link set far up", "up"), ("link set far down", "down"), ("link set far up", "up"):
        ip(command)
        states.append(state)
        policy.wait_lines("near MultiAccess ", states)
        assert bystander.eval("return bird.interfaces('ne*')[1].state") == state
    ip("link delete near")
    policy.wait_lines("near MultiAccess ", states + ["down"])
    wait_equal(lambda: policy.eval("return #bird.interfaces('near')"), "0")
    assert bystander.field("Events") == "0 sent, 0 queued, 0 dropped"


def test_an_interface_is_up_while_it_has_a_link(tmp_path):
    in_namespace(interfaces, tmp_path)
