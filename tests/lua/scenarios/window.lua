-- luacheck: read globals test
local HOUR, DAY = 3600, 24 * 3600
local edges = {}
for number = 1, 5 do
  edges[number] = test.session({
    name = "edge" .. number, families = { "ipv4", "ipv6" }, routes = { ipv4 = 1000, ipv6 = 10 }, waiting = "add paths",
  })
end
test.session({ name = "quiet" })
test.session({ name = "off", established = false })
test.start({ time = "23:29", options = { window = "23:30", duration = HOUR, wave = 2, settle = 30, recovery = 100 } })

local function headline()
  return test.call("status"):match("[^\n]*")
end

---A letter for each edge: w(aiting), a(waits its check), s(kipped), or - for none of these.
local function marks()
  local status, text = test.call("status"), ""
  for number = 1, #edges do
    text = text .. (status:match("\nedge" .. number .. ": (%a)") or "-")
  end
  return text
end

local function edit()
  for _, edge in ipairs(edges) do
    edge:set_waiting("add paths")
  end
end

-- It waits for the window, goes in waves, and skips a session that refuses.
edges[3]:refuse("the peer does not help")
test.advance(59)
assert(headline() == "Window closed until 23:30" and marks() == "wwwww")
test.advance(2)
assert(headline() == "Window open until 00:30:00" and marks() == "aawww")
test.advance(30)
assert(marks() == "--saw" and test.logged("edge1: reconnected, with 1010 routes"))
test.advance(60)
assert(test.call("status") == "Window open until 00:30:00\nedge3: skipped: the peer does not help")
assert(not test.logged("quiet: script") and not test.logged("off: script"))

-- The skipped one is not asked again in this window. A later edit is applied, also past midnight.
edges[3]:refuse(nil)
test.advance(HOUR / 2)
edges[1]:set_waiting("hold time")
test.advance(10)
assert(marks() == "a-s--")

-- A wave that has begun is checked, but none begins once the window has closed.
test.advance(HOUR / 2 - 121)
edit()
test.advance(600)
assert(headline() == "Window closed until 23:30" and marks() == "--sww")

-- In the next window, a small family's loss stops it.
edges[4]:set_routes_after_reconnect("ipv6", 8)
edges[3]:set_routes_after_reconnect("ipv4", 900)
test.advance(DAY - HOUR)
local LOSS = "Stopped: edge4: ipv6 routes fell from 10 to 8"
assert(headline() == LOSS and marks() == "----w")

-- Nothing but "resume" ends the stop.
test.advance(DAY)
test.reload({ options = { wave = 2, settle = 30, recovery = 100, min_routes = 500 } })
assert(not test.call("start"))
test.advance(60)
assert(headline() == LOSS and marks() == "----w")
assert(test.call("resume") == "Window closed" and not test.call("resume"))

-- "start" opens a window, which outlives a reload. The interrupted wave is checked before the next.
edit()
assert(test.call("start"):find("^Window open until"))
test.advance(5)
test.reload()
test.advance(99)
assert(marks() == "aawww")
test.advance(2)
assert(marks() == "--aaw")

-- That check is against the counts from before the reload.
test.reload()
edges[3]:set_routes("ipv4", 700)
test.advance(101)
assert(headline() == "Stopped: edge3: ipv4 routes fell from 900 to 700" and marks() == "----w")

---Lets edge5 reconnect, does harm before its check, and expects a stop.
local function stops_with(reason, harm)
  edges[5]:set_waiting("add paths")
  test.call("resume")
  test.advance(5)
  harm()
  test.advance(30)
  assert(headline() == "Stopped: " .. reason)
end

stops_with("edge5: the session went down: Hold timer expired", function()
  edges[5]:down("Hold timer expired")
  edges[5]:up()
end)
stops_with("on command", function() test.call("stop") end)
edges[5]:set_routes("ipv4", 489)
stops_with("edge5: 499 routes, fewer than 500", function() end)

-- A change that a reconnect does not apply is no reason to reconnect again and again.
edges[5]:set_routes("ipv4", 1000)
edges[5]:set_waiting("ipv6")
test.call("resume")
test.advance(5)
edges[5]:set_waiting("ipv6")
test.advance(100)
assert(test.call("status"):find("\nedge5: skipped: the change still waits$"))

-- A dry run goes through the sessions once, and leaves the store alone.
test.reload({ dry_run = true })
test.advance(100)
assert(test.call("status"):find("\nedge5: skipped: dry run$"))
test.call("stop")
test.reload({ dry_run = false })
assert(headline():find("^Window open"))

assert(select(2, test.call("stop", "edge1")):find("takes no argument"))
