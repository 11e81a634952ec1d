-- luacheck: read globals test
local one, two = test.session({ name = "one" }), test.session({ name = "two" })
test.start({ time = "01:59", options = { window = "02:00", time = 600, duration = 1800 } })

local function restart_time(session, time)
  return session:advertises("graceful_restart", { time = time })
end

test.advance(59)
assert(restart_time(one, 120))
test.advance(1)
assert(restart_time(one, 600) and restart_time(two, 600))
assert(test.logged("Restart time 600 s: confirmed by all 2 peer(s)"))
assert(test.call("status") == "Window open until 02:30:00\none: 600 s\ntwo: 600 s")

local late = test.session({ name = "late" })
assert(restart_time(late, 600))
test.advance(1800)
assert(restart_time(one, 120) and restart_time(late, 120))

-- And again the next day.
test.advance(24 * 3600 - 1800)
assert(restart_time(one, 600))
assert(test.call("stop") == "Restart time restored")

-- It only ever raises.
assert(test.call("start", 60) and restart_time(one, 120))

two:refuse("no answer")
local ok, why = test.call("start", 900)
assert(not ok and why == "Restart time 900 s: not confirmed by 1 peer(s)\ntwo: no answer")
assert(restart_time(one, 900))

-- A session that it never changed is no failure to restore.
assert(test.call("stop") == "Restart time restored" and restart_time(one, 120))

assert(select(2, test.call("start", "soon")):find("whole number"))

-- A reload moves neither the window's end nor its restart time.
two:refuse(nil)
test.call("start", 700)
test.advance(1000)
test.reload({ options = { time = 800, duration = 1800 } })
assert(restart_time(test.session({ name = "later" }), 700))
test.advance(799)
assert(restart_time(one, 700))
test.advance(1)
assert(restart_time(one, 120))

-- A new duration counts from the opening.
test.call("start")
test.advance(100)
test.reload({ options = { duration = 100 } })
test.advance(1)
assert(restart_time(one, 120))

-- What a closed window has left behind is restored, and opens no window.
test.call("start")
one:refuse("busy")
assert(not test.call("stop") and restart_time(one, 900))
one:refuse(nil)
test.reload()
test.advance(1)
assert(restart_time(one, 120) and test.call("status"):find("^Window closed"))
