---@meta
-- luacheck: globals test
-- What a scenario for `bird-lua-runner --test` gets, for the Lua language server.

---@class test.Description
---@field name string
---@field description? string
---@field remote_ip? string
---@field remote_as? integer
---@field dialect? string
---@field established? boolean default true
---@field families? bird.Family[] that we advertise; default ipv4
---@field standby? bird.Family[] channels with `advertise off`
---@field peer_families? bird.Family[] default: the same as ours
---@field routes? table<bird.Family, integer> that the peer sends while the family is in force
---@field accepts? bird.CapabilityName[] that the peer lets us revise
---@field blocked? string
---@field waiting? string until the next connection

---@class test.Session
local Session = {}

function Session:up() end

---@param reason? string
function Session:down(reason) end

---@param reason? string
function Session:set_blocked(reason) end

---@param text? string
function Session:set_waiting(text) end

---@param capability bird.CapabilityName
---@param params? bird.Params
function Session:peer_advertise(capability, params) end

---@param capability bird.CapabilityName
---@param params? bird.Params
function Session:peer_withdraw(capability, params) end

---@param family bird.Family
function Session:peer_refresh(family) end

---@param family bird.Family
---@param count integer
function Session:set_routes(family, count) end

---What the peer sends after the policy's next reconnect.
---@param family bird.Family
---@param count integer
function Session:set_routes_after_reconnect(family, count) end

---Refuses every action with this reason; nil ends that.
---@param reason? string
function Session:refuse(reason) end

---Whether our side advertises it.
---@param capability bird.CapabilityName
---@param params? bird.Params
---@return boolean
function Session:advertises(capability, params) end

test = {}

---@param description test.Description
---@return test.Session
function test.session(description) end

---Loads the policy.
---@param setup? {options?: table<string, string|number>, time?: string, store?: table, dry_run?: boolean}
function test.start(setup) end

---Loads the policy anew. The store, the overrides and the clock stay, and so does what the setup leaves out.
---@param setup? {options?: table<string, string|number>, dry_run?: boolean}
function test.reload(setup) end

---@param key string
---@return any value what the policy has saved
function test.stored(key) end

---What bird.read gets for this name, instead of the real file.
---@param name string
---@param text? string nil for a file that is missing
function test.file(name, text) end

---Adds a protocol, or changes its state.
---@param description {name: string, type?: string, state?: string}
function test.protocol(description) end

---Adds an interface, or changes its state.
---@param description {name: string, type?: string, state?: "up"|"down"|"removed"}
function test.interface(description) end

---Moves the clock.
---@param seconds number
function test.advance(seconds) end

---Runs a command as `lua call` does, moving the clock until it returns.
---@param command string
---@return string? reply
---@return string? reason
function test.call(command, ...) end

---Whether a line of the transcript holds this text.
---@param text string
---@return boolean
function test.logged(text) end
