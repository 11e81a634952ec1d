-- luacheck: read globals test
local edges = {}
for number = 1, 5 do
  edges[number] = test.session({
    name = "edge" .. number, standby = { "ipv6" }, peer_families = { "ipv4", "ipv6" },
    routes = { ipv4 = 100, ipv6 = 10 },
  })
end
test.session({ name = "off", established = false })
test.start({ options = { family = "ipv6", wave = 2, settle = 30, min_routes = 1 } })

local function changed()
  local marks = ""
  for _, edge in ipairs(edges) do
    marks = marks .. (edge:advertises("multiprotocol", { family = "ipv6" }) and "x" or "-")
  end
  return marks
end

---Starts a rollout, does harm during the second wave, and expects a rollback.
local function fails_with(reason, harm)
  assert(test.call("start") == "Started on 5 session(s); 1 down and left out")
  test.advance(10)
  assert(changed() == "xx---")
  test.advance(30)
  assert(changed() == "xxxx-")
  assert(test.call("status") == "Wave 2 of 3: 2 of 5 session(s) changed so far")
  assert(not test.call("start"))
  harm()
  test.advance(100)
  assert(changed() == "-----")
  assert(test.call("status"):match("^Rolled back %d of %d session%(s%): (.*)") == reason)
end

fails_with("aborted", function() assert(test.call("abort")) end)
assert(not test.call("abort"))

fails_with("edge3: routes fell from 100 to 89", function() edges[3]:set_routes("ipv4", 89) end)
fails_with("edge1: routes fell from 100 to 0", function() edges[1]:set_routes("ipv4", 0) end)
fails_with("edge4: 0 ipv6 routes, fewer than 1", function() edges[4]:set_routes("ipv6", 0) end)
edges[4]:set_routes("ipv6", 10)
fails_with("edge2: the session went down", function()
  edges[2]:down()
  edges[2]:up()
end)
fails_with("edge5: no", function() edges[5]:refuse("no") end)
edges[5]:refuse(nil)

-- A rollback keeps what an earlier rollout did.
test.call("start", "edge1")
test.advance(40)
test.call("start")
test.advance(10)
test.call("abort")
assert(changed() == "x----")

test.call("start")
test.advance(100)
assert(changed() == "xxxxx")
assert(test.call("status") == "Done: 5 session(s) changed in 3 wave(s)")

-- The outcome outlives a reload, unless it is that of another change.
test.reload()
assert(test.call("status") == "Done: 5 session(s) changed in 3 wave(s)")
local withdrawal = { action = "withdraw", family = "ipv6", wave = 2, settle = 30, recovery = 100 }
test.reload({ options = withdrawal })
assert(test.call("status") == "Idle")

---Starts the withdrawal, and returns during its second wave.
local function begin()
  test.call("start")
  test.advance(40)
  assert(changed() == "----x")
end

-- The way back outlives a reload too: here it leads to the earlier rollout's overrides.
begin()
test.reload()
assert(test.call("abort") == "Rolled back 4 of 4 session(s): aborted" and changed() == "xxxxx")

-- Sessions get time to come back, but not for ever.
begin()
edges[1]:down()
test.reload()
test.advance(1)
assert(test.call("status") == "Rolled back 4 of 4 session(s): edge1: the session went down")
edges[1]:up()
begin()
edges[5]:down()
test.reload()
test.advance(99)
assert(test.call("status"):find("^Waiting up to 100 s") and changed() == "----x")
test.advance(2)
assert(test.call("status") == "Rolled back 4 of 4 session(s): edge5: the session is down" and changed() == "xxxxx")
edges[5]:up()

-- Another change halts it, and so does a dry run. With the old options it goes on.
begin()
test.reload({ options = { family = "ipv6" } })
test.advance(1000)
assert(test.call("status"):find("^Halted: the configuration changed %(action%)") and changed() == "----x")
test.reload({ options = withdrawal, dry_run = true })
assert(test.call("status"):find("^Halted: the configuration changed %(dry run%)"))
test.reload({ dry_run = false })
test.advance(29)
assert(changed() == "----x")
test.advance(40)
assert(test.call("status") == "Done: 5 session(s) changed in 3 wave(s)" and changed() == "-----")
assert(not test.stored("members 0"))
