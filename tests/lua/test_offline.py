"""The runner with no daemon: --check, --test, and through them the API that needs no BGP."""

import re
from pathlib import Path

import pytest

from lua.policy import POLICIES, ROOT, run_runner

SCENARIOS = Path(__file__).parent / "scenarios"
ONE_SESSION = 'test.session({ name = "edge", standby = { "ipv6" } }) test.start() test.advance(1000)'


@pytest.fixture
def simulate(tmp_path):
    def run(policy, scenario=ONE_SESSION):
        (tmp_path / "policy.lua").write_bytes(policy if isinstance(policy, bytes) else policy.encode())
        (tmp_path / "scenario.lua").write_text(scenario)
        return run_runner("--test", "policy.lua", "scenario.lua", cwd=tmp_path)
    return run


@pytest.fixture
def logs(simulate):
    def run(*arguments):
        result = simulate(*arguments)
        assert result.returncode == 0, result.stdout + result.stderr
        return re.findall(r"^\S+ log: (.*)", result.stdout, re.M)
    return run


@pytest.mark.parametrize("policy", sorted(POLICIES.glob("*.lua")), ids=lambda path: path.stem)
def test_shipped_policy_passes_its_scenario(policy, monkeypatch):
    monkeypatch.setenv("BIRD_VARIANT", "sanitize")
    result = run_runner("--test", policy, SCENARIOS / policy.name)
    assert (result.returncode, result.stderr) == (0, ""), result.stdout


@pytest.mark.parametrize("spelling", ["multiprotocol", "mp-bgp", "multiprotocol extensions"])
def test_rollout_does_not_count_the_routes_of_a_withdrawn_family_as_lost(logs, spelling):
    scenario = f"""test.session({{ name = "edge", families = {{ "ipv4", "ipv6" }}, routes = {{ ipv4 = 9, ipv6 = 9 }} }})
        test.start({{ options = {{ action = "withdraw", capability = "{spelling}", family = "ipv6" }} }})
        test.call("start") test.advance(100)"""
    assert logs((POLICIES / "rollout.lua").read_text(), scenario)[-1] == "Done: 1 session(s) changed in 1 wave(s)"


@pytest.mark.parametrize("argument, warnings", [("", 0), ("'multiprotocol'", 0), ("'ipv6'", 1)])
def test_revert_warns_once_of_what_is_no_capability(simulate, argument, warnings):
    result = simulate(f"bird.on('up', function(s) assert(s:revert({argument})) assert(s:revert({argument})) end)")
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count("session:revert: its arguments are ignored") == warnings


@pytest.mark.parametrize("policy, scenario, message", [
    ("", "test.start() assert(false, 'not so')", "not so"),
    ("", "", "never calls test.start"),
    ("", "test.session({ name = 'a', colour = 1 })", "valid: name, description"),
    ("\nlocal = 1", ONE_SESSION, "policy.lua:2:"),
    ("error('early')", ONE_SESSION, "did not load"),
    ("bird.on('up', function() error('late') end)", ONE_SESSION, "raised 1 error"),
    ("bird.on('up', function() ('a'):rep(40):find(('a*'):rep(40) .. 'b') end)", ONE_SESSION, "time limit exceeded"),
    ("bird.on('up', function(s) while true do s:advertise('as4') end end)", ONE_SESSION, "its own actions"),
])
def test_a_failing_scenario_says_why(simulate, policy, scenario, message):
    result = simulate(policy, scenario)
    assert result.returncode != 0 and message in result.stderr


def test_usage():
    assert run_runner("--help").returncode == 0
    assert (result := run_runner("--test", "only.lua")).returncode == 2 and "Usage" in result.stderr
    assert "absent.lua: No such file" in run_runner("--check", "absent.lua").stderr


@pytest.mark.parametrize("start, newline", [(b"\xef\xbb\xbf", b"\r\n"), (b"", b"\r"), (b"#!/usr/bin/lua ", b"\n")])
def test_files_as_editors_save_them(logs, start, newline):
    lines = [b"-- caf\xe9", b"print(select(2, pcall(function() error('here') end)))"]
    assert logs(start + newline.join(lines)) == ["policy.lua:2: here"]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_wide_encodings_are_named(simulate, encoding):
    assert f"policy.lua:1: the file is saved as {encoding[:6].upper()}" in simulate("x = 1".encode(encoding)).stderr


@pytest.mark.parametrize("text, message", [
    ("\x1b[32mx = 1", ":1: .*colour codes"), ("\nx = \x1b[32m1", ":2: .*colour codes"),
    ("x =\u00a01", ":1: .*no-break space"), ("print(\u201cup\u201d)", ":1: .*curly quote")])
def test_what_pasting_leaves_behind_is_named(simulate, text, message):
    assert re.search("policy.lua" + message, simulate(text).stderr)


@pytest.mark.parametrize("policy", sorted(POLICIES.glob("*.lua")), ids=lambda path: path.stem)
def test_shipped_policy_saved_on_windows(simulate, policy):
    scenario = (SCENARIOS / policy.name).read_text()
    clean = simulate(policy.read_bytes(), scenario)
    saved = simulate(b"\xef\xbb\xbf-- caf\xe9\r\n" + policy.read_bytes().rstrip().replace(b"\n", b" \r\n"), scenario)
    assert (saved.returncode, saved.stdout) == (0, clean.stdout)


def test_timers_ring_in_order_and_can_be_cancelled(logs):
    assert logs("""
        math.randomseed(1)
        local start, timers, rung, last = os.time(), {}, 0, 0
        for index = 1, 600 do
          local delay = math.random(1, 200)
          timers[index] = bird.after(delay, function()
            assert(index % 3 ~= 0 and os.time() - start == delay and delay >= last)
            rung, last = rung + 1, delay
          end)
        end
        for index = 3, 600, 3 do timers[index]:cancel() timers[index]:cancel() end
        bird.after(201, function() print(rung) end)
    """) == ["400"]


def test_every_skips_turns_while_it_waits(logs):
    assert logs("""
        local timer, runs = nil, 0
        timer = bird.every(10, function()
          print(os.date("%M:%S"))
          runs = runs + 1
          if runs == 3 then timer:cancel() end
          bird.sleep(15)
        end)
    """) == ["00:10", "00:30", "00:50"]


def test_daily_timer_keeps_local_time_across_a_clock_change(logs, monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M1.1.3,M10.5.0/3")     # summer time starts on the second simulated day
    assert logs("bird.at('4:30', function() print(os.date('%d %H:%M %Z')) end)",
                "test.start() test.advance(3 * 86400)") == ["01 04:30 CET", "02 04:30 CEST", "03 04:30 CEST"]


def test_a_script_may_wait_inside_its_own_coroutines(logs):
    assert logs("""
        bird.on("up", function(session)
          for value in coroutine.wrap(function()
            bird.sleep(1)
            coroutine.yield(session:advertise("multiprotocol", { family = "ipv6" }))
            coroutine.yield(os.date("%S"))
          end) do print(value) end
        end)
    """) == ["true", "01"]


def test_parallel_runs_all_at_once_and_lists_failures(logs):
    assert logs("""
        for _, failure in ipairs(bird.parallel({ 30, 20, 10 }, function(delay)
          bird.sleep(delay)
          return delay == 20, "late"
        end)) do print(failure.item, failure.reason) end
        print(os.date("%S"), #bird.parallel({}, error))
    """) == ["30 late", "10 late", "30 0"]


def test_facts_can_be_read_where_lua_cannot_yield(logs):
    assert logs("""
        local list = bird.sessions("?.x*")
        table.sort(list, function(a, b) return a:routes() < b:routes() end)
        print(list[1], list[2], #list, list[1] == bird.session("b.x2"))
    """, """
        test.session({ name = "a.x1", routes = { ipv4 = 2 } })
        test.session({ name = "b.x2", routes = { ipv4 = 1 } })
        test.session({ name = "c_x3" })
        test.start()
    """) == ["b.x2 a.x1 2 true"]


def test_packed_lists_and_an_empty_list_beside_a_term_are_taken(logs):
    assert logs("""
        bird.parallel(table.pack("packed"), print)
        print(bird.session("edge"):refresh({ family = "ipv4", prefixes = { "10.0.0.0/8" }, rds = {} }))
    """) == ["packed", "true"]


WRONG_ARGUMENTS = {
    "bird.on('upp', print)": 'bird.on: "upp" is not a valid event; valid: up, down, revision, refresh, overflow',
    "bird.on('up')": "bird.on: the handler must be a function, not nil",
    "bird.after(-1, print)": "bird.after: the time must be a number of seconds, 0 or more, not -1",
    "bird.every(0, print)": "bird.every: the time must be a number of seconds, 0.01 or more",
    "bird.sleep(0/0)": "bird.sleep: the time must be",
    "bird.at('24:00', print)": 'bird.at: the time must be "HH:MM"',
    "bird.number_option('limit')": 'option "limit" must be set',
    "s:advertise('ipv6')": 'session:advertise: "ipv6" is not a valid capability; valid: add_paths, as4,',
    "s:advertise('multiprotocol')": "session:advertise: multiprotocol needs a family; valid: ipv4, ipv6,",
    "s:advertise('multiprotocol', 'ipv6')": "session:advertise: params must be a table",
    "s:withdraw('add_paths', { family = 'IPv6' })": 'session:withdraw: "IPv6" is not a valid family; valid: ipv4,',
    "s:advertise('role', { role = 'boss' })": "valid role; valid: provider, customer, peer, rs_server, rs_client",
    "s:advertise('graceful_restart', { tme = 1 })": '"tme" is not a valid parameter of graceful_restart; valid: time',
    "s:advertise('graceful_restart', { time = 4096 })": "time must be a whole number from 0 to 4095, not 4096",
    "s:advertise('graceful_restart', { time = 1.5 })": "time must be a whole number",
    "s:advertise('hostname', { name = 'a\\0b' })": "name must be text",
    "s.advertises('as4')": "session:advertises: call it on a session, with a colon",
    "s:resume()": 'session: "resume" is not a valid field; valid: blocked, description,',
    "s.name = 'x'": "session: its fields are read-only",
    "s:refresh({ family = 'ipv4', prefix = {} })": '"prefix" is not a valid field; valid: family, prefixes,',
    "s:refresh({ family = 'ipv4', prefixes = '10.0.0.0/8' })": "session:refresh: prefixes must be a table",
    "s:refresh({ family = 'ipv4', prefixes = {} })": "session:refresh: prefixes is empty; leave it out to",
    "s:refresh({ family = 'evpn', rds = {}, route_types = {} })": "session:refresh: rds is empty",
    "s:refresh({ family = 'ipv4', prefixes = { ['10.0.0.0/8'] = true } })": "prefixes must be a list, with keys",
    "bird.parallel({ edge = s }, print)": "bird.parallel: the list must be a list, with keys 1, 2, 3",
    "bird.parallel({ [1] = s, [5] = s }, print)": "bird.parallel: the list must be a list",
    "table.sort({ 1, 2 }, function() bird.sleep(1) end)": "bird.sleep: cannot wait here",
    "coroutine.yield()": "a handler waits with bird.sleep",
    "s:revert('graceful_restart', { time = 1 })": '"time" is not a valid parameter of graceful_restart; valid: none',
    "s:advertise('dynamic_capabilities', { accept = 'as4' })": "not a valid word for accept; valid: all, none",
    "s:advertise('dynamic_capabilities', { accept = { 'ipv6' } })": '"ipv6" is not a valid capability',
    "bird.read()": "bird.read: the name must be a string, not nil",
    "bird.protocols(1)": "bird.protocols: the pattern must be a string",
    "bird.store.get('a')": "bird.store:get: call it with a colon",
    "bird.store:get(1)": "bird.store:get: the key must be a string, not 1",
    "bird.store:set('', 1)": "bird.store:set: the key is empty",
    "bird.store:set(('k'):rep(256), 1)": "the key must be text of at most 255 octets",
    "bird.store:set('a', { print })": "bird.store:set: a function is not plain data",
    "bird.store:set('a', { [s] = 1 })": "a table as a key is not plain data",
    "bird.store:set('a', { s })": "a session, unlike its name, is not plain data",
    "bird.store:set('a', setmetatable({}, {}))": "a table with a metatable is not plain data",
    "bird.store:set('a', 0/0)": "nan is not plain data",
    "local t = {} t.t = t bird.store:set('a', t)": "a table holds itself",
    "local t = {} for _ = 1, 30 do t = { t, t } end bird.store:set('a', t)": "a value is limited to",
    "bird.json.decode()": "bird.json.decode: the text must be a string",
    "bird.json.encode({ print })": "bird.json.encode: JSON has no form for a function",
    "bird.json.encode(1/0)": "JSON has no form for inf",
    "bird.json.encode({ 1, ['1'] = 2 })": 'two keys of a table both read "1"',
    "local t = {} t[1] = t bird.json.encode(t)": "a table holds itself",
    "require('../secret')": "a name has letters",
    "require('absent')": "absent.lua: No such file",
}


def test_a_wrong_argument_names_the_line_the_function_and_the_choices(logs):
    calls = "".join(f"print(select(2, pcall(function() {code}; end)))\n" for code in WRONG_ARGUMENTS)
    lines = logs("local s = bird.session('edge') " + calls)
    assert len(lines) == len(WRONG_ARGUMENTS)
    for number, (line, expected) in enumerate(zip(lines, WRONG_ARGUMENTS.values()), 1):
        assert line.startswith(f"policy.lua:{number}: ") and expected in line


def test_stubs_match_the_api(logs):
    stubs = (ROOT / "lua" / "stubs" / "bird.lua").read_text()
    names, fields, capabilities, families = logs("""
        local names, s = {}, bird.session("edge")
        for name in pairs(bird) do names[#names + 1] = name end
        print(table.concat(names, ", "))
        for _, wrong in ipairs({ function() return s.x end, function() s:can_revise() end, function() s:routes(1) end })
        do print((select(2, pcall(wrong)):match("valid: (.*)"))) end
    """)

    def declared(table, variable):
        block = re.search(rf"---@class {table}\n((?:---@field.*\n)*)", stubs)[1]
        return {*re.findall(r"@field (\w+)", block), *re.findall(rf"^function {variable}[.:](\w+)", stubs, re.M)}

    def alias(name):
        return set(re.findall(r'"(.*?)"', re.search(rf"---@alias {name}\n((?:---\|.*\n)*)", stubs)[1]))

    assert set(names.split(", ")) == declared("bird", "bird")
    assert set(fields.split(", ")) == declared("bird.Session", "Session")
    assert set(capabilities.split(", ")) == alias("bird.CapabilityName")
    assert set(families.split(", ")) == alias("bird.Family")


def test_a_reload_keeps_the_store_and_ends_the_old_timers(logs):
    assert logs("""
        local loads = bird.store:get("loads") + 1
        bird.store:set("loads", loads)
        bird.after(10, function() print(loads, bird.options.word, bird.dry_run) end)
    """, """
        test.start({ store = { loads = 5 }, options = { word = "kept" } }) test.advance(5)
        test.reload() test.advance(20)
        test.reload({ dry_run = true }) test.advance(20)
        assert(test.stored("loads") == 7)
    """) == ["7 kept false", "8 kept true"]


def test_a_simulated_reconnect_ends_the_waiting(logs):
    assert logs("""
        bird.on("down", function(_, event) print(event.reason) end)
        bird.command("go", function()
          local s = bird.session("edge")
          return { s.waiting, s.blocked, s:reconnect() or false, s.waiting or false, (s:routes()) }
        end)
    """, """
        local s = test.session({ name = "edge", waiting = "add paths", routes = { ipv4 = 9 } })
        test.start() s:set_blocked("why") s:set_routes_after_reconnect("ipv4", 2)
        assert(test.call("go") == '["add paths","why",true,false,2]')
        s:down("Hold timer expired") s:set_waiting("role")
        assert(test.call("go") == '["role","why",false,"role",0]')
    """) == ["Graceful reconnect", "Hold timer expired"]


def test_simulated_protocols_interfaces_and_files(logs):
    assert logs("""
        for _, kind in ipairs({ "protocol", "interface" }) do
          bird.on(kind, function(it) print(it.name, it.type, it.state, #bird.protocols(), (bird.read("data"))) end)
        end
        bird.warn(bird.read("scenario.lua"):match("%S+"))
    """, """
        local s = test.session({ name = "edge" })
        test.protocol({ name = "cache", type = "RPKI", state = "start" }) test.file("data", "text") test.start()
        test.protocol({ name = "cache" }) test.file("data", nil) s:down()
        test.interface({ name = "eth0" }) test.protocol({ name = "cache", state = "removed" })
    """) == ["warn: local", "edge BGP up 2 text", "cache RPKI start 2 text", "cache RPKI up 2 text",
             "edge BGP start 2 nil", "eth0 MultiAccess up 2 nil", "cache RPKI removed 1 nil"]


def test_simulated_accept_and_revert_of_one_capability(simulate):
    result = simulate("""bird.on("up", function(s)
        assert(s:advertise("dynamic_capabilities", { accept = { "mp-bgp" } }))
        assert(s:advertise("multiprotocol", { family = "ipv6" }) and s:revert("multiprotocol"))
        assert(s:capability("dynamic_capabilities").advertised.accept[1] == "multiprotocol")
        assert(not s:advertises("multiprotocol", { family = "ipv6" }))
    end)""")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "dynamic_capabilities accept {multiprotocol, dynamic_capabilities}: done" in result.stdout
