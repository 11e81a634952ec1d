"""No script can hurt routing."""

import fcntl
import os
import re
import select
import shutil
import signal
import struct
import sys
from pathlib import Path

import pytest

from harness import Revision, binary, cap, wait_equal, wait_until
from lua.policy import Policy

SHORT_TIME = "time limit 100 ms;"
LITTLE_MEMORY = "time limit 10 s; memory limit 4;"  # fresh pages can be so slow that a short time would end first
PIPE_SIZE = os.sysconf("SC_PAGE_SIZE")
BACKTRACK = "('a'):rep(40):find(('a*'):rep(40) .. 'b')"


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except OSError:
        return False


def test_an_error_is_logged_with_a_traceback_and_the_script_goes_on(lab):
    session, _ = lab.scripted()
    policy = Policy(session.daemon, """local function inner(session) session:advertise("ipv6") end
        bird.on("up", function(session) inner(session) end)
        bird.on("up", function() error(setmetatable({}, { __tostring = error })) end)
        bird.on("up", function() print("next handler") end)""")
    policy.wait_lines("next ", ["handler"])
    errors = re.findall("<ERR> policy: +(.*)", session.daemon.log())
    assert errors[0].startswith('up handler for scripted: policy.lua:1: session:advertise: "ipv6" is not a valid')
    assert errors[1] == "stack traceback:"
    assert [line[:13] for line in errors if line.startswith("policy.lua")][:2] == ["policy.lua:1:", "policy.lua:2:"]
    assert (policy.field("Errors"), policy.field("Loads")) == ("2", "1, 0 after a failure")


@pytest.mark.parametrize("limit, message, handlers", [
    (SHORT_TIME, "time limit exceeded", [
        "while true do end",
        "while true do pcall(function() while true do end end) end",
        "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
        "while true do bird.session('x') end",
    ]),
    (LITTLE_MEMORY, "memory limit exceeded", [
        "local t = {} while true do t[#t + 1] = ('x'):rep(10000) end",
        "return ('x'):rep(1 << 30)",
        "local function f() return 1 + f() end f()",
    ]),
], ids=["time", "memory"])
def test_a_handler_past_a_limit_is_stopped_and_the_script_goes_on(lab, limit, message, handlers):
    policy = Policy(lab.daemon(), settings=limit)
    for code in handlers:
        assert message in policy.error_of(code), code
    assert policy.field("Loads") == "1, 0 after a failure"


def test_garbage_does_not_count_when_a_small_heap_grows_to_most_of_the_limit(lab):
    policy = Policy(lab.daemon(), settings="time limit 10 s; memory limit 16;")
    assert policy.eval("""local kept = {}
        for index = 1, 90 do kept[index] = ('x'):rep(100000) end
        for round = 1, 200 do
          for _ = 1, round % 13 do local _ = kept[1] .. round end
          local _ = ('x'):rep(300000)
        end return #kept""") == "90"


def test_time_counts_from_the_last_wait_and_garbage_does_not_count(lab):
    policy = Policy(lab.daemon(), settings="time limit 1 s; memory limit 4;")
    assert policy.eval("""for _ = 1, 40 do
          local start = os.clock()
          while os.clock() - start < 0.03 do local _ = ('x'):rep(100000) end
          bird.sleep(0)
        end return 'finished'""") == "finished"


@pytest.mark.parametrize("limit, code, message", [
    (SHORT_TIME, BACKTRACK, "time limit exceeded, and the handler could not be stopped"),
    (SHORT_TIME, "setmetatable({}, { __gc = function() while true do end end }) collectgarbage()",
     "time limit exceeded, and"),
    (LITTLE_MEMORY, "kept = {} while true do kept = { kept, ('x'):rep(1000) } end",
     "memory limit exceeded, and the script kept"),
], ids=["pattern", "finalizer", "memory"])
def test_a_handler_that_cannot_be_stopped_costs_only_the_runner(lab, limit, code, message):
    session, peer = lab.scripted()
    policy = Policy(session.daemon, "bird.on('up', function(s) print('up', s) end)", limit)
    bystander = policy.begin("bird.sleep(1000)")
    wait_equal(lambda: policy.field("Waiting handlers"), "1")

    culprit = policy.begin(code)
    peer.revise(cap.hostname(b"meanwhile"))
    assert not culprit.reply().ok
    assert (reply := bystander.reply()).codes == [8012] and message in reply.text

    session.daemon.wait_log(f"Runner failed: {message}.*; restarting now")
    policy.wait_lines("up ", ["scripted"] * 2)
    session.assert_never_reset()


def test_restarts_back_off_and_use_the_configured_text(lab):
    policy = Policy(lab.daemon(), "colour = 'red'")
    policy.write("half an edit")
    for delay in ("now", "in 1 s", "in 2 s"):
        policy.wait_running()
        assert policy.eval("return colour") == "red"
        os.kill(policy.pid(), signal.SIGKILL)
        policy.daemon.wait_log(f"Runner failed: ended by signal 9; restarting {delay}")

    policy.reload("colour = 'blue'")
    assert policy.eval("return colour") == "blue"


def test_a_frozen_runner_stalls_nothing_and_is_replaced(lab):
    session, peer = lab.scripted()
    policy = Policy(session.daemon, settings=SHORT_TIME)
    os.kill(policy.pid(), signal.SIGSTOP)
    waiting = policy.begin("return 1")
    peer.revise(cap.hostname(b"meanwhile"))
    session.assert_never_reset()

    assert "it does not answer" in waiting.reply().text
    policy.wait_running()
    assert policy.eval("return 1") == "1"


def test_the_sandbox(lab):
    daemon = lab.daemon()
    (daemon.directory / "compiled.lua").write_bytes(b"\x1bLuaT\0")
    (daemon.directory / "native.so").touch()
    (daemon.directory / "probe.lua").write_text("return io or debug or package or 'nothing'")
    (daemon.directory / "circle.lua").write_text("require('circle')")
    policy = Policy(daemon)

    def keys(table):
        return policy.eval(f"local k = {{}} for n in pairs({table}) do k[#k + 1] = n end table.sort(k) "
                           "return table.concat(k, ' ')")

    assert keys("_G") == ("_G _VERSION assert bird collectgarbage coroutine error getmetatable ipairs load math next "
                          "os pairs pcall print rawequal rawget rawlen rawset require select setmetatable string "
                          "table tonumber tostring type utf8 warn xpcall")
    assert keys("os") == "clock date difftime time"
    assert policy.eval("return string.dump, ('').dump, load('return io')(), require('probe')") == "nil nil nil nothing"
    assert "attempt to load a binary chunk" in policy.eval("return load('\\27Lua', 'x', 'b')")
    for name, message in [("compiled", "bytecode"), ("native", "No such file"), ("io", "No such file"),
                          ("link", "No such file"), ("circle", "still loading"), ("../a/probe", "a name has"),
                          (".probe", "a name has"), (daemon.directory / "probe", "a name has")]:
        assert message in policy.error_of(f"require('{name}')")
    assert "limited to 256 modules" in policy.eval("for i = 1, 256 do pcall(require, 'm' .. i) end "
                                                   "return pcall(require, 'last')")


def test_the_runner_has_nothing_of_the_daemons_and_ends_with_it(lab):
    session, _ = lab.scripted()
    policy = Policy(session.daemon, settings="time limit 60 s;")
    pid = policy.pid()
    process = Path(f"/proc/{pid}")

    descriptors = {fd.name: os.readlink(fd).split(":")[0] for fd in (process / "fd").iterdir()}
    assert descriptors == {"0": "/dev/null", "1": "/dev/null", "2": "/dev/null", "3": "socket"}
    status = dict(re.findall(r"(\w+):\s+(\w+)", (process / "status").read_text()))
    assert [int(status[name], 16) for name in ("CapPrm", "CapEff", "CapAmb", "NoNewPrivs")] == [0, 0, 0, 1]
    assert b"PATH=" not in (process / "environ").read_bytes()

    # Busy, so that it cannot notice the channel closing.
    policy.begin(f"print('busy') ; {BACKTRACK}")
    policy.wait_lines("busy", [""])
    session.daemon.kill()
    wait_until(lambda: not is_running(pid), "the runner to end")


def test_text_stays_text_and_the_log_is_bounded(lab):
    policy = Policy(lab.daemon())
    policy.eval(r"print('text %s%n\27[2J\0\r\255\u{9b}é\ntext 2')")
    assert policy.lines("text ") == [r"%s%n\x1b[2J\x00\x0d\xff\xc2\x9bé", "2"]

    policy.eval("for i = 1, 5000 do print('flood') end")
    assert 1900 < len(policy.lines("flood")) < 3000
    assert "policy: The script logs too much" in policy.daemon.log()


def test_a_script_that_falls_behind_is_told_and_given_the_state(lab):
    daemon = lab.daemon()
    noisy, leaving, coming = (lab.peer(daemon, name) for name in ("noisy", "leaving", "coming"))
    policy = Policy(daemon, """
        seen = 0
        bird.on("revision", function() seen = seen + 1 end)
        bird.on("overflow", function(missed) print("state overflow", seen, missed) end)
        bird.on("up", function(s) print("state up", s) end)
        bird.on("down", function(s) print("state down", s) end)""", "queue limit 10; time limit 10 s;")
    noisy.connect()
    leaving.connect()
    wait_equal(lambda: policy.field("Events"), "2 sent, 0 queued, 0 dropped")

    os.kill(policy.pid(), signal.SIGSTOP)
    for number in range(30):
        noisy.revise(cap.hostname(b"r%d" % number))
    leaving.close()
    coming.connect()
    wait_equal(lambda: policy.field("Events"), "12 sent, 10 queued, 22 dropped")
    os.kill(policy.pid(), signal.SIGCONT)

    policy.wait_lines("state ", ["up noisy", "up leaving", "overflow 10 22", "down leaving", "up noisy", "up coming"])
    assert "fell behind and missed 22 events" in daemon.log()
    noisy.revise(cap.hostname(b"after"))
    wait_equal(lambda: policy.eval("return seen"), "11")


COUNT_EVENTS = """
    seen, missed = { noisy = 0, quiet = 0 }, 0
    bird.on("revision", function(s) seen[s.name] = seen[s.name] + 1 end)
    bird.on("overflow", function(count) missed = missed + count end)"""


def test_a_peer_cannot_outrun_the_main_loop(lab):
    session, peer = lab.scripted(name="noisy")
    policy = Policy(session.daemon, COUNT_EVENTS)
    with session.daemon.main_loop_stalled():
        peer.send(*[peer.init(cap.hostname(b"r%d" % number)) for number in range(1000)])
        peer.expect(Revision, ack=True)
    wait_equal(lambda: policy.eval("return seen.noisy, missed"), "1000 0")


def test_a_message_that_overruns_the_history_costs_other_sessions_no_event(lab):
    daemon = lab.daemon()
    noisy, quiet = lab.peer(daemon, "noisy"), lab.peer(daemon, "quiet")
    policy = Policy(daemon, COUNT_EVENTS)
    noisy.connect()
    quiet.connect()
    wait_equal(lambda: policy.field("Events"), "2 sent, 0 queued, 0 dropped")

    # An event that the script has yet to take puts off the `overflow`.
    os.kill(policy.pid(), signal.SIGSTOP)
    quiet.revise(cap.hostname("before"))
    noisy.send_tuples(*[noisy.init(cap.hostname(b"%d" % number)) for number in range(200)])
    wait_equal(lambda: policy.field("Events"), "131 sent, 129 queued, 72 dropped")
    quiet.revise(cap.hostname("after"))
    wait_equal(lambda: policy.field("Events"), "132 sent, 130 queued, 72 dropped")
    os.kill(policy.pid(), signal.SIGCONT)
    wait_equal(lambda: policy.eval("return seen.quiet, seen.noisy, missed"), "2 128 72")


def test_a_refused_term_stays_text_in_the_trace(lab):
    session, _ = lab.scripted()
    policy = Policy(session.daemon, settings="debug { events };")
    policy.eval(r"return bird.session('scripted'):refresh{family='ipv4', prefixes={'x\n<RMT> forged\27[2J'}}")
    assert r'"x\x0a<RMT> forged\x1b[2J"' in session.daemon.wait_log(r"policy: Action 1: .*")[0]


def test_policies_that_undo_each_other_cannot_storm_a_peer(lab):
    session, peer = lab.scripted(dialect="legacy", channels=["ipv4", "ipv6"], families=["ipv4", "ipv6"])
    script = """
        local function insist(session)
          local ok, why = session[bird.options.action](session, "multiprotocol", { family = "ipv6" })
          if not ok then print("gave up:", why) end
        end
        bird.on("up", insist)
        bird.on("revision", function(session, event)
          if event.action ~= bird.options.action then insist(session) end
        end)
    """

    def start(action):
        """Waits for its first action, which would end the quarrel if it replaced the rival's before that was sent."""
        policy = Policy(session.daemon, script, "revision limit 4;", name=f"always_{action}", action=action)
        wait_until(lambda: not policy.field("Actions").startswith("0 asked"), f"{policy.name} to act")
        return policy

    rivals = [start("advertise"), start("withdraw")]
    session.daemon.wait_log("gave up: over the revision limit of 4 a minute")
    peer.sync()
    assert 6 <= len(peer.received(Revision)) <= 12

    # A reload does not forgive the debt.
    rivals[0].reload("")
    assert "over the revision limit" in rivals[0].eval("local s = bird.sessions()[1] s:revert() s:revert() "
                                                       "return s:revert()")
    session.assert_never_reset()


def message(**fields):
    """A message of the channel, with texts and numbers."""
    body = b"".join(
        b"\2%s\0%s" % (key.encode(), struct.pack("!q", value)) if isinstance(value, int) else
        b"\1%s\0%s%s\0" % (key.encode(), struct.pack("!I", len(value)), value.encode())
        for key, value in fields.items())
    return struct.pack("!I", len(body)) + body


@pytest.fixture
def faulty_runner(lab, tmp_path, monkeypatch):
    """Starts a daemon whose runner passes the syntax check, then sends these octets and records what it gets."""
    def start(octets):
        shutil.copy(binary(), tmp_path)
        fake = tmp_path / "bird-lua-runner"
        fake.write_text(f"""#!{sys.executable} -IS
import os
checking = b"check" in os.read(3, 30)
os.write(3, {message(type="ready")!r} + (b"" if checking else {octets!r}))
with open({str(tmp_path / "received")!r}, "ab", 0) as record:
    while record.write(os.read(3, 65536)):
        pass
""")
        fake.chmod(0o755)
        (tmp_path / "received").touch()
        monkeypatch.setenv("BIRD_BUILD", str(tmp_path))
        monkeypatch.setenv("BIRD_VARIANT", "")
        daemon = lab.daemon()
        sessions = [lab.peer(daemon, name).session for name in ("mine", "other")]
        Policy(daemon, settings='sessions "mine";', wait=False)
        return daemon, sessions
    return start


@pytest.mark.parametrize("octets", [
    b"\xff" * 8, b"\0\0\0\2\1x", message(type="resume", session="mine"), message(type="status", events=5),
    message(type="reply", id=1), message(type="ready"),
], ids=["too long", "malformed", "resume", "events never sent", "reply to no call", "ready twice"])
def test_a_runner_that_breaks_the_rules_is_replaced(faulty_runner, octets):
    daemon, _ = faulty_runner(octets)
    daemon.wait_log("Runner failed: it sent an invalid message; restarting now")


def test_the_daemon_checks_requests_itself(faulty_runner, tmp_path):
    daemon, sessions = faulty_runner(b"".join([
        message(type="facts", session="other"),
        message(type="withdraw", session="other", capability="route_refresh"),
        message(type="withdraw", capability="route_refresh"),
        message(type="advertise", session="mine"),
        message(type="advertise", session="mine", capability="graceful_restart", time=-1),
        message(type="advertise", session="mine", capability="hostname", name="x" * 5000),
        message(type="advertise", session="mine", capability="multiprotocol", family="%n" * 500),
        message(type="refresh", session="mine", family="none"),
        message(type="module", name="../a/policy"),
    ]))
    wait_until(lambda: b"a name has letters" in (tmp_path / "received").read_bytes(), "the last answer")
    assert "7 asked, 7 refused" in daemon.command("show protocols all policy").text
    assert b"other" not in (tmp_path / "received").read_bytes().replace(bytes(tmp_path), b"")
    assert not any(row["override"] for session in sessions for row in session.capabilities()["capabilities"])


@pytest.mark.parametrize("burst", ["for _ = 1, 1900 do print(line) end",
                                   "for _ = 1, 10 do print((line .. '\\n'):rep(190)) end",
                                   "error(('flood\\n'):rep(1300), 0)"], ids=["messages", "lines", "error"])
def test_birdc_is_served_in_the_middle_of_a_burst_of_logs(lab, burst):
    """stderr is a pipe of one page, so the burst has barely begun when the command is sent."""
    daemon = lab.daemon(extra="log stderr all; protocol device bystander {}")
    os.mkfifo(daemon.output_path)
    with open(os.open(daemon.output_path, os.O_RDWR), "rb", 0) as stderr:
        fcntl.fcntl(stderr, fcntl.F_SETPIPE_SZ, PIPE_SIZE)
        daemon.output = lambda: ""
        policy = Policy(daemon, f"line = ('flood'):rep(8) bird.command('burst', function() {burst} end)")
        control = daemon.begin("show status")
        control.reply()
        written = bytearray()

        def has_written(text):
            if select.select([stderr], [], [], 0)[0]:
                written.extend(stderr.read(1024))
            return text in written

        calling = daemon.begin(policy.command_line("burst"))
        wait_until(lambda: has_written(b"flood"), "the burst")
        control.send("disable bystander")
        while not select.select([calling.socket], [], [], 0)[0]:
            has_written(b"")
        wait_until(lambda: has_written(b"Disabling protocol bystander"), "the command")
        assert written[2 * PIPE_SIZE:written.index(b"Disabling protocol")].count(b"\n") < 100
        assert len(re.findall("policy: .*flood", daemon.log())) >= 1300
        os.set_blocking(stderr.fileno(), False)
        stderr.read(PIPE_SIZE)
        daemon.stop()


def test_the_last_words_of_a_runner_are_logged(lab):
    policy = Policy(lab.daemon(), settings=LITTLE_MEMORY)
    policy.error_of(r"print(('word\n'):rep(1500)) kept = {} while true do kept = { kept, ('x'):rep(1000) } end")
    policy.daemon.wait_log(r"eval:1: memory limit exceeded\n.*Runner failed: memory limit exceeded, and")
    assert len(policy.lines("word")) == 1500


def test_a_memory_error_names_its_line(lab):
    greedy = [
        "return ('x'):rep(1 << 30)",
        "local t = {} for i = 1, 1e9 do t[i] = i end",
        "local t while true do t = { t } end",
        "local s = 'x' while true do s = s .. s end",
        "return ('x'):rep(10000):gsub('x', ('y'):rep(10000))",
        "local t = {} while true do t[#t + 1] = bird.sessions() end",
        "bird.sleep(0) return ('x'):rep(1 << 30)",
    ]
    script = "".join(f"function f{line}() {code} end\n" for line, code in enumerate(greedy, 1))
    policy = Policy(lab.daemon(), script, LITTLE_MEMORY)
    for line in range(1, len(greedy) + 1):
        for call in f"f{line}()", f"coroutine.wrap(f{line})()":
            assert policy.error_of(call) == f"policy.lua:{line}: memory limit exceeded", call
    assert policy.error_of("coroutine.wrap(print)() ; ('x'):rep(1 << 30)") == "eval:1: memory limit exceeded"
