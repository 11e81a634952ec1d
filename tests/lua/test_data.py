"""Data files, JSON and log levels."""

import json
import os
import random
import re
import subprocess

import pytest

from harness import TIMEOUT, binary
from lua.policy import Policy

MIB = 1 << 20


@pytest.fixture
def policy(lab):
    return Policy(lab.daemon(), """
        bird.command("convert", function(name) return assert(bird.json.decode(assert(bird.read(name)))) end)
        bird.command("result", function(code) return load("return " .. code)() end)""")


def test_a_file_is_read_afresh_and_whole(policy):
    path = policy.path.parent / "lists" / "a..b"
    path.parent.mkdir()
    (policy.path.parent / "current").symlink_to(path)
    for text in (b"", b"one\0two\xff", b"x" * MIB):
        path.write_bytes(text)
        assert policy.eval("return #bird.read('lists/a..b'), #bird.read('./current')") == f"{len(text)} {len(text)}"
    path.write_bytes(b"x" * (MIB + 1))
    assert policy.eval("return bird.read('current')") == "nil current: Larger than 1 MiB"


def test_only_regular_files_under_the_directory_are_read(lab, tmp_path):
    home, beside = tmp_path / "scripts", tmp_path / "scripts2"
    for directory in (home, beside, home / "folder"):
        directory.mkdir()
        (directory / "data").write_text("text")
    (home / "file").symlink_to("../scripts2/data")
    (home / "way").symlink_to(beside)
    (home / "loop").symlink_to("loop")
    os.mkfifo(home / "fifo")
    (home / "policy.lua").write_text("bird.command('read', bird.read)")
    policy = Policy(lab.daemon(), home / "policy.lua")
    outside, irregular = "Outside the script's directory", "Not a regular file"
    for name, reason in {
        "../scripts2/data": outside, "folder/../data": outside, "..": outside, str(home / "data"): outside,
        "file": outside, "way/data": outside, "fifo": irregular, "folder": irregular, "": irregular,
        "absent": "No such file or directory", "loop": "Too many levels of symbolic links",
    }.items():
        assert policy.call("read", name, check=False).text == f"{name}: {reason}"
    assert policy.call("read", "folder/data").text == "text"


def random_value(rng, depth=0):
    kind = rng.randrange(6 if depth < 4 else 4)
    text = "".join(rng.choices('n1 "\\/\n\0<>[{,:\x7f\x85é€😀', k=rng.randrange(4)))
    if kind < 4:
        return [text, rng.randrange(-2**63, 2**63), rng.uniform(-1, 1) * 10 ** rng.randrange(-30, 30), depth > 2][kind]
    items = [random_value(rng, depth + 1) for _ in range(rng.randrange(4))]
    return items if kind == 4 else {rng.choice(["n", "1", text]): item for item in items}


@pytest.mark.parametrize("style", [dict(indent=1), dict(ensure_ascii=False, separators=",:")])
def test_json_comes_back_as_it_was(policy, style):
    rng = random.Random(1)
    values = [random_value(rng) for _ in range(500)] + [{"n": 3}, {}, [], 1.0, -2**63, "long " * 700]
    (policy.path.parent / "in.json").write_text(json.dumps(values, **style))
    reply = policy.call("convert", "in.json")
    assert reply.codes[0] == 1030
    assert json.dumps(json.loads(reply.text), sort_keys=True) == json.dumps(values, sort_keys=True)


@pytest.mark.parametrize("text, reason", [
    ("", "reached the end"), ('{"a": 1', "unterminated object"), ('["a', "unterminated string"),
    ('{"a": 1\n "b": 2}', "line 2, column 2"), ("[1 2]", "column 4"), ("[1,]", "surplus comma"), ("1,2", "column 2"),
    ("{} {}", "column 4"), ("[1] // x", "comment"), ('{"a"}', "without a name"), ('["a": 1]', "with a name"),
    ("{a: 1}", "no valid JSON value"), ("[" * 100000, "more than 32 levels"),
], ids=lambda text: text[:12])
def test_what_is_not_json_is_refused(policy, text, reason):
    (policy.path.parent / "in.json").write_text(text)
    assert re.match(f"nil .*{reason}", policy.eval("return bird.json.decode(bird.read('in.json'))"))


def test_a_table_from_a_command_is_json(lab, policy):
    lab.peer(policy.daemon)
    policy.daemon.configure()
    for code, text in {
        r"{ b = { 1, 2.5 }, a = 'x\n\255', [7] = bird.sessions() }": r'{"7":["scripted"],"a":"x\n\\xff","b":[1,2.5]}',
        "bird.json.decode([[null]]) == nil": "true",
        "bird.sessions()[1]": "scripted",
        "bird.after(9, print)": "timer",
    }.items():
        assert policy.call("result", code).text == text
    for code, error in {"{ print }": "no form for a function", "{ ('x'):rep(3999) }": "a string is over 4000 octets",
                        "{ ('x'):rep(30000):byte(1, -1) }": "over 100000 octets"}.items():
        reply = policy.call("result", code, check=False)
        assert reply.codes == [8012] and error in reply.text

    output = subprocess.run([binary("birdc"), "-s", policy.daemon.socket_path,
                             policy.command_line("result", "{ ('x'):rep(3998), ('y'):rep(3998) }")],
                            capture_output=True, text=True, timeout=TIMEOUT).stdout
    assert json.loads(output.split("\n", 1)[1]) == ["x" * 3998, "y" * 3998]


def test_json_keeps_to_the_limits_and_the_runner_goes_on(lab):
    daemon = lab.daemon()
    slow, small = Policy(daemon, "", "time limit 10 ms;"), Policy(daemon, "", "memory limit 4;", name="small")
    (daemon.directory / "in.json").write_text(json.dumps([[]] * 200000))
    decode = "local value = bird.json.decode(bird.read('in.json'))"
    for code in (decode, "local t = {} for _ = 1, 30 do t = { t, t } end bird.json.encode(t)"):
        assert "eval:1: time limit exceeded" in slow.error_of(code)
        assert "memory" in small.error_of(code)
    assert slow.field("Loads") == small.field("Loads") == "1, 0 after a failure"


def test_log_levels(policy):
    policy.eval("for _, level in ipairs({ 'debug', 'log', 'warn', 'error' }) do bird[level]('at', level) end")
    assert re.findall(r"<(\w+)> policy: at (\w+)", policy.daemon.log()) == [
        ("DBG", "debug"), ("INFO", "log"), ("WARN", "warn"), ("ERR", "error")]
    assert policy.field("Errors") == "0"
