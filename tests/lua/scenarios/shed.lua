-- luacheck: read globals test
local ipv6 = { family = "ipv6" }
local edge = test.session({ name = "edge", families = { "ipv4", "ipv6" }, routes = { ipv4 = 5000, ipv6 = 100 } })
local single = test.session({ name = "single", families = { "ipv6" }, routes = { ipv6 = 101 } })
test.start({ options = { limit = 100, interval = 5, retry = 60 } })

test.advance(6)
assert(edge:advertises("multiprotocol", ipv6))
assert(single:advertises("multiprotocol", ipv6) and test.logged("not withdrawn: it is the last family"))

edge:set_routes("ipv6", 101)
test.advance(5)
assert(not edge:advertises("multiprotocol", ipv6) and edge:advertises("multiprotocol", { family = "ipv4" }))
assert(test.call("status"):find("edge: 101 ipv6 routes, over the limit of 100: withdrawn", 1, true))

-- Still too many at the next try.
test.advance(60)
assert(edge:advertises("multiprotocol", ipv6))
test.advance(5)
assert(not edge:advertises("multiprotocol", ipv6))

edge:set_routes("ipv6", 50)
test.advance(600)
assert(edge:advertises("multiprotocol", ipv6))

-- A reload does not put off the next try.
local function shed_once()
  edge:set_routes("ipv6", 101)
  test.advance(5)
  edge:set_routes("ipv6", 50)
  assert(not edge:advertises("multiprotocol", ipv6))
end

shed_once()
test.advance(40)
test.reload()
test.advance(10)
assert(not edge:advertises("multiprotocol", ipv6))
test.advance(11)
assert(edge:advertises("multiprotocol", ipv6) and not test.stored("edge"))

-- A family that the policy does not watch any more comes back at once.
shed_once()
test.reload({ options = { family = "ipv4", limit = 9000 } })
test.advance(1)
assert(edge:advertises("multiprotocol", ipv6) and test.logged('option "family" has changed'))
