"""bird.store, on the daemon."""

import os
import signal

import pytest

from harness import wait_until
from lua.policy import Policy

# `values` has the hard cases and seeded random ones; `saved()` counts those that the store has just so.
VALUES = r"""
math.randomseed(1)
local function random(depth)
  local kind = math.random(depth < 4 and 6 or 4)
  if kind < 5 then
    return ({ math.random(0), math.random() * 10 ^ math.random(-300, 300), depth > 2,
              string.char(math.random(0, 255), math.random(0, 255)) .. "1" })[kind]
  end
  local result = {}
  for index = 1, math.random(0, 4) do result[kind == 5 and index or random(9)] = random(depth + 1) end
  return result
end

local wide = {}
for _ = 1, 31 do
  wide = { [49] = wide }
  for index = 1, 48 do wide[index] = index end
end
values = { 1, 1.0, -0.0, 0.1, math.mininteger, math.huge, -math.huge, false, "", "]]\"\\\r\n\0", "é", {}, wide,
           { ["end"] = 1, n = 2, ["1"] = 3, 4 } }
for _ = 1, 200 do values[#values + 1] = random(1) end

local function same(a, b)
  if type(a) ~= "table" or type(b) ~= "table" then return ("%q"):format(a) == ("%q"):format(b) end
  for key, item in pairs(a) do if not same(item, b[key]) then return false end end
  for key in pairs(b) do if a[key] == nil then return false end end
  return true
end

function save() for index, value in ipairs(values) do bird.store:set("key \n\"\255" .. index, value) end end

function saved()
  local count = 0
  for index, value in ipairs(values) do
    local found = bird.store:get("key \n\"\255" .. index)
    count = count + (found ~= nil and same(value, found) and 1 or 0)
  end
  return count
end
"""
ALL = "214"


@pytest.fixture
def daemon(lab, tmp_path):
    (tmp_path / "state").mkdir()
    return lab.daemon(extra=f'state file "{tmp_path}/state/bird.state";')


def test_it_outlives_reloads_crashes_and_restarts_of_the_protocol(lab):
    policy = Policy(lab.daemon(), VALUES)
    other = Policy(policy.daemon, VALUES, name="other")
    assert policy.eval("save() return saved()") == ALL
    policy.reload(VALUES + "-- changed")
    assert policy.eval("return saved()") == ALL

    os.kill(policy.pid(), signal.SIGKILL)
    wait_until(lambda: policy.field("Loads") == "3, 1 after a failure", "the next runner")
    assert policy.eval("return saved()") == ALL

    policy.daemon.command("disable policy")
    policy.daemon.configure()
    for command in "enable policy", "restart policy", "restart other":
        policy.daemon.command(command)
    policy.wait_running()
    other.wait_running()
    assert (policy.eval("return saved()"), other.eval("return saved()")) == (ALL, "0")


def test_values_are_copies_and_nil_deletes(lab):
    policy = Policy(lab.daemon())
    assert policy.eval("""local t = { 1 } bird.store:set('a', t) bird.store:set('b', t) bird.store:set('b', nil)
        t[1] = 2 bird.store:get('a')[1] = 3 return bird.store:get('a')[1], bird.store:get('b')""") == "1 nil"
    policy.reload("-- changed")
    assert policy.eval("return bird.store:get('a')[1], bird.store:get('b')") == "1 nil"


def test_what_a_call_has_stored_survives_a_kill(daemon):
    policy = Policy(daemon, VALUES)
    policy.eval("save()")
    daemon.kill()
    daemon.start()
    policy.wait_running()
    assert policy.eval("return saved()") == ALL


def test_a_call_says_when_its_change_is_not_saved(daemon, tmp_path):
    policy = Policy(daemon)
    policy.eval("bird.store:set('a', 1)")
    (tmp_path / "state").rename(tmp_path / "away")
    text = policy.error_of("bird.store:set('a', 2) return 'the result'")
    assert "the result" in text and "not saved" in text and "No such file or directory" in text
    assert policy.eval("return bird.store:get('a')") == "2"

    (tmp_path / "away").rename(tmp_path / "state")
    policy.eval("bird.store:set('a', 2)")
    daemon.kill()
    daemon.start()
    policy.wait_running()
    assert policy.eval("return bird.store:get('a')") == "2"


def test_a_client_may_leave_before_the_save(daemon):
    policy = Policy(daemon)
    for number in range(20):
        with policy.begin(f"bird.store:set('a', {number}) print('stored {number}')"):
            daemon.wait_log(f"stored {number}")
    assert policy.eval("bird.store:set('b', 1) return bird.store:get('a')") == "19"


def test_a_dry_run_keeps_its_changes_to_itself(daemon):
    policy = Policy(daemon)
    policy.eval("bird.store:set('a', 'real')")
    policy.describe("dry run on;")
    policy.reload("")
    assert policy.eval("""bird.store:set('b', bird.store:get('a')) bird.store:set('a', nil)
        return bird.store:get('a'), bird.store:get('b')""") == "nil real"
    policy.describe()
    policy.reload("")
    assert policy.eval("return bird.store:get('a'), bird.store:get('b')") == "real nil"


@pytest.mark.parametrize("settings", ["", "dry run on;"])
def test_it_fills_to_the_octet_and_a_refusal_loses_nothing(lab, settings):
    policy = Policy(lab.daemon(), "function put(key, length) bird.store:set(key, ('x'):rep(length)) end", settings)
    length = (128 << 10) - len("10") - len('""') - 32
    policy.eval(f"for key = 10, 41 do put(tostring(key), {length}) end")
    assert "the store is limited to 4 MiB" in policy.error_of(f"put('10', {length + 1})")
    assert "a value is limited to 250 KiB" in policy.error_of("put('10', 250 * 1024 - 1)")
    if not settings:
        policy.reload("")
    assert policy.eval("return #bird.store:get('10')") == str(length)
    policy.eval("bird.store:set('11', nil) bird.store:set('10', ('x'):rep(250 * 1024 - 2))")
