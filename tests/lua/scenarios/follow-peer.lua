-- luacheck: read globals test
local ipv6 = { family = "ipv6" }
local edge = test.session({ name = "edge", standby = { "ipv6" } })
local early = test.session({ name = "early", standby = { "ipv6" }, peer_families = { "ipv4", "ipv6" } })
local fixed = test.session({ name = "fixed", families = { "ipv4", "ipv6" } })
local old = test.session({ name = "old", standby = { "ipv6" }, peer_families = { "ipv4", "ipv6" }, accepts = {} })
test.start({ options = { retry = 10 } })

assert(early:advertises("multiprotocol", ipv6))
assert(not edge:advertises("multiprotocol", ipv6))
assert(not old:advertises("multiprotocol", ipv6) and not test.logged("old: script"))

edge:peer_advertise("multiprotocol", ipv6)
assert(edge:advertises("multiprotocol", ipv6))
edge:peer_withdraw("multiprotocol", ipv6)
assert(not edge:advertises("multiprotocol", ipv6))

-- Only standby families follow.
fixed:peer_withdraw("multiprotocol", ipv6)
assert(fixed:advertises("multiprotocol", ipv6))
edge:peer_advertise("multiprotocol", { family = "flow4" })
assert(not test.logged("script: advertise multiprotocol flow4"))

-- A refusal is tried again.
edge:refuse("busy")
edge:peer_advertise("multiprotocol", ipv6)
assert(test.logged("log: edge: advertise ipv6: busy"))
edge:refuse(nil)
test.advance(10)
assert(edge:advertises("multiprotocol", ipv6))

-- Its overrides are all that it needs after a reload.
test.reload()
edge:peer_withdraw("multiprotocol", ipv6)
assert(not edge:advertises("multiprotocol", ipv6))
