---@meta
-- The API of `protocol lua`, for the Lua language server. Add this directory to `workspace.library`.

---@alias bird.CapabilityName
---| "multiprotocol" | "route_refresh" | "extended_next_hop" | "extended_messages" | "role" | "graceful_restart"
---| "as4" | "dynamic_capabilities" | "add_paths" | "enhanced_route_refresh" | "long_lived_graceful_restart"
---| "policy_distribution" | "hostname" | "enhanced_dynamic_capabilities" | "refresh_options" | "orf"

---@alias bird.Family
---| "ipv4" | "ipv6" | "ipv4 multicast" | "ipv6 multicast" | "ipv4 mpls" | "ipv6 mpls"
---| "vpn4 mpls" | "vpn6 mpls" | "vpn4 multicast" | "vpn6 multicast" | "flow4" | "flow6" | "evpn"

---@alias bird.Role "provider"|"customer"|"peer"|"rs_server"|"rs_client"
---@alias bird.Direction "rx"|"tx"|"both"

---@class bird.Params
---@field family? bird.Family
---@field time? integer seconds
---@field role? bird.Role
---@field name? string a hostname
---@field direction? bird.Direction
---@field accept? bird.CapabilityName[]|"all"|"none" what the peer may revise

---@class bird.Value
---@field time? integer
---@field role? bird.Role
---@field name? string
---@field direction? bird.Direction
---@field as? integer
---@field accept? bird.CapabilityName[]

---One row of `show bgp capabilities`. An absent value is nil.
---@class bird.Capability
---@field capability bird.CapabilityName|"unknown"
---@field code? integer
---@field family? bird.Family
---@field wanted? bird.Value
---@field advertised? bird.Value
---@field received? bird.Value
---@field in_force boolean
---@field pending? "advertise"|"withdraw"
---@field waiting? string why `wanted` is not being advertised
---@field override? string "birdc", or the name of a `protocol lua`

---@class bird.Event
---@field side "local"|"remote"
---@field action "advertise"|"withdraw"|"refresh"
---@field capability? bird.CapabilityName|"unknown"
---@field family? bird.Family
---@field value? bird.Value
---@field outcome "done"|"unchanged"|"refused"|"waiting"|"restart"|"reconnect"|"timeout"|"aborted"
---@field reason? string
---@field origin "config"|"birdc"|"script"|"peer"
---@field script? string

---@class bird.Down
---@field reason? string why the session ended

---@class bird.Protocol
---@field name string
---@field type string as in `show protocols`: "BGP", "RPKI", "BFD" and so on
---@field state "down"|"start"|"up"|"stop"|"flush"|"removed"

---@class bird.Interface
---@field name string
---@field type "MultiAccess"|"PtP"|"Loopback"
---@field state "up"|"down"

---@alias bird.Data boolean|number|string|table<boolean|number|string, bird.Data>

---@class bird.Store
local Store = {}

---@param key string
---@return any value a fresh copy, or nil
function Store:get(key) end

---Does not wait. What is not plain data, or is past a limit, is an error.
---@param key string
---@param value? bird.Data nil deletes the key
function Store:set(key, value) end

---@class bird.Json
local Json = {}

---@param text string
---@return any value null is nil
---@return string? reason if the text is not JSON
function Json.decode(text) end

---@param value? bird.Data
---@return string
function Json.encode(value) end

---@class bird.Refresh
---@field family bird.Family
---@field prefixes? string[] such as "10.1.0.0/16"
---@field rds? string[] such as "65000:1" or "65000:0/32"
---@field route_types? integer[]
---@field match? "any"|"all"

---@class bird.Failure
---@field item any
---@field reason string

---@class bird.Timer
local Timer = {}

---Stops the timer. A run that has begun goes on.
function Timer:cancel() end

---@class bird.Session
---@field name string
---@field description? string
---@field remote_ip? string
---@field remote_as? integer
---@field established boolean
---@field dialect? "draft19"|"draft05"|"freertr"|"legacy"
---@field blocked? string why no revision starts until `resume`
---@field waiting? string what waits for the next OPEN
local Session = {}

---Whether the peer has confirmed this capability of ours, with these parameters.
---@param capability bird.CapabilityName
---@param params? bird.Params
---@return boolean
function Session:advertises(capability, params) end

---Whether the peer advertises this capability, with these parameters.
---@param capability bird.CapabilityName
---@param params? bird.Params
---@return boolean
function Session:peer_advertises(capability, params) end

---Whether the peer would take a revision of this capability now.
---@param capability bird.CapabilityName
---@return boolean
function Session:can_revise(capability) end

---@return bird.Capability[]
function Session:capabilities() end

---One row; if there is none, one with every value absent. Without a family, the first that we want.
---@param capability bird.CapabilityName
---@param family? bird.Family
---@return bird.Capability
function Session:capability(capability, family) end

---The families that have a channel, advertised or not.
---@return bird.Family[]
function Session:families() end

---@param family? bird.Family by default, all
---@return integer imported
---@return integer exported
function Session:routes(family) end

---Waits for the outcome.
---@param capability bird.CapabilityName
---@param params? bird.Params
---@return true? ok
---@return string? reason
function Session:advertise(capability, params) end

---Waits for the outcome.
---@param capability bird.CapabilityName
---@param params? bird.Params
---@return true? ok
---@return string? reason
function Session:withdraw(capability, params) end

---Drops this script's overrides, or those of one capability, and waits for the outcome.
---@param capability? bird.CapabilityName
---@param params? {family?: bird.Family}
---@return true? ok
---@return string? reason
function Session:revert(capability, params) end

---Replaces the connection and keeps the routes, or is refused. Waits for the outcome.
---@return true? ok
---@return string? reason
function Session:reconnect() end

---Asks the peer to send routes again. It returns once the request is queued; the end is a `refresh` event.
---@param request bird.Refresh
---@return true? ok
---@return string? reason
function Session:refresh(request) end

---@class bird
---@field name string of this `protocol lua`
---@field options table<string, string>
---@field dry_run boolean
---@field store bird.Store
---@field json bird.Json
bird = {}

---@param event "up"|"revision"|"refresh"
---@param handler fun(session: bird.Session, event: bird.Event)
---@overload fun(event: "down", handler: fun(session: bird.Session, event: bird.Down))
---@overload fun(event: "protocol", handler: fun(protocol: bird.Protocol))
---@overload fun(event: "interface", handler: fun(interface: bird.Interface))
---@overload fun(event: "overflow", handler: fun(missed: integer))
function bird.on(event, handler) end

---Defines a command for `lua call`. Birdc prints its result, a table as JSON; `nil, reason` is an error.
---@param name string
---@param handler fun(...: string): any, any
function bird.command(name, handler) end

---@param seconds number
---@param handler function
---@return bird.Timer
function bird.after(seconds, handler) end

---Skips a turn while the last run is still waiting.
---@param seconds number
---@param handler function
---@return bird.Timer
function bird.every(seconds, handler) end

---@param time string "HH:MM" or "HH:MM:SS", local time, every day
---@param handler function
---@return bird.Timer
function bird.at(time, handler) end

---@param seconds number
function bird.sleep(seconds) end

---Runs a handler for each item, all at once, and waits for them.
---@generic T
---@param items T[]
---@param handler fun(item: T): any, any
---@return bird.Failure[] failures those that returned `nil, reason` or raised an error, in the list's order
function bird.parallel(items, handler) end

---@param pattern? string with * and ?
---@return bird.Session[]
function bird.sessions(pattern) end

---@param name string
---@return bird.Session?
function bird.session(name) end

---@param pattern? string with * and ?
---@return bird.Protocol[]
function bird.protocols(pattern) end

---@param pattern? string with * and ?
---@return bird.Interface[]
function bird.interfaces(pattern) end

---Reads a file under the script's directory, afresh each time.
---@param name string
---@return string? text
---@return string? reason
function bird.read(name) end

---An option as a number, 0 or more. Anything else is an error that names the option.
---@param name string
---@param default? number without it, the option must be set
---@return number
function bird.number_option(name, default) end

---Writes to BIRD's log, as `print` does.
function bird.log(...) end

---As bird.log, at the level `debug`.
function bird.debug(...) end

---As bird.log, at the level `warning`.
function bird.warn(...) end

---As bird.log, at the level `error`. The handler goes on.
function bird.error(...) end
