-- The simulator's BGP sessions. A revision succeeds at once, unless the scenario has said otherwise.

local arguments = require("arguments")
local fail = require("scheduler").fail
local holds = require("sessions").holds
local names = require("names")
local scenery = require("scenery")

local model = {
  SCRIPT = "policy",
  -- Set by the simulator: write to the transcript, queue a message for the policy, let it run.
  say = nil, post = nil, settle = nil,
}

local FIELDS = {
  "name", "description", "remote_ip", "remote_as", "dialect", "established",
  "families", "standby", "peer_families", "routes", "accepts", "blocked", "waiting",
}
local DEFAULT_ACCEPTS = {}
for _, capability in ipairs(names.list("capability")) do
  if not names.traits(capability).is_list and capability ~= "policy_distribution" then
    table.insert(DEFAULT_ACCEPTS, capability)
  end
end
local DEFAULT_VALUES = {
  graceful_restart = { time = 120 }, long_lived_graceful_restart = { time = 3600 }, add_paths = { direction = "both" },
  orf = { direction = "rx" },
}

local Peer = {}
Peer.__index = Peer
local peers = {}

local function copy(value)
  if type(value) ~= "table" then
    return value
  end
  local result = {}
  for key, item in pairs(value) do
    result[key] = copy(item)
  end
  return result
end

local function same(a, b)
  if not a or not b then
    return a == b
  end
  return a.time == b.time and a.role == b.role and a.name == b.name and a.direction == b.direction
    and table.concat(a.accept or { "?" }, " ") == table.concat(b.accept or { "?" }, " ")
end

---@param words string as arguments.params spells them
---@return string[] capabilities like the daemon's, it always holds its own
local function accept_list(words)
  local list = {}
  for _, capability in ipairs(names.list("capability")) do
    local named = ("," .. words .. ","):find("," .. capability .. ",", 1, true)
    local in_all = words == "all" and capability ~= "policy_distribution" and capability ~= "orf"
    list[#list + 1] = (named or in_all or capability == "dynamic_capabilities") and capability or nil
  end
  return list
end

local function value_of(action, capability, params)
  if action == "advertise" then
    local default = DEFAULT_VALUES[capability] or {}
    return {
      time = params.time or default.time, direction = params.direction or default.direction,
      role = params.role, name = params.name,
      accept = params.accept and accept_list(params.accept),
    }
  end
end

local function row_of(peer, capability, family)
  for _, row in ipairs(peer.rows) do
    if row.capability == capability and row.family == family then
      return row
    end
  end
  table.insert(peer.rows, { capability = capability, family = family })
  return peer.rows[#peer.rows]
end

local function facts(peer)
  return {
    name = peer.name, description = peer.description, remote_ip = peer.remote_ip, remote_as = peer.remote_as,
    established = peer.established, dialect = peer.established and peer.dialect or nil,
    blocked = peer.blocked, waiting = peer.waiting,
  }
end

local function post_event(peer, name, event)
  model.post({ type = "event", name = name, session = facts(peer), event = event })
end

local function protocol_of(peer)
  return { name = peer.name, type = "BGP", state = peer.established and "up" or "start" }
end

---Any new connection carries what has waited for an OPEN.
local function set_established(peer, established, reason)
  local name = established and "up" or "down"
  peer.established, peer.waiting = established, not established and peer.waiting or nil
  model.say(peer.name .. ": " .. name)
  post_event(peer, name, { reason = reason })
  scenery.change("protocol", protocol_of(peer))
end

---Sets one side of a row, and tells the policy and the transcript.
local function revise(peer, origin, row, value, refused)
  local column = origin == "peer" and "received" or "advertised"
  local action = value and "advertise" or "withdraw"
  local outcome = refused and "refused" or same(row[column], value) and "unchanged" or "done"
  if not refused then
    row[column] = value
  end

  local words = { action, row.capability, row.family }
  for _, key in ipairs(arguments.sorted_keys(value or {})) do
    words[#words + 1] = key .. " " .. (key == "accept" and "{" .. table.concat(value[key], ", ") .. "}" or value[key])
  end
  model.say(("%s: %s: %s: %s"):format(peer.name, origin, table.concat(words, " "),
    refused and "refused: " .. refused or outcome))
  post_event(peer, "revision", {
    side = origin == "peer" and "remote" or "local", action = action, capability = row.capability,
    family = row.family, value = copy(value), outcome = outcome, reason = refused, origin = origin,
    script = origin == "script" and model.SCRIPT or nil,
  })
end

local function refusal(peer, request)
  if request.family and not peer.channels[request.family] then
    return "no " .. request.family .. " channel is configured"
  elseif peer.established and peer.blocked then
    return peer.blocked
  elseif peer.established and not (peer.revisable[request.capability] or request.accept) then
    return "the peer does not accept revisions of this capability"
  elseif request.type == "withdraw" and request.capability == "multiprotocol" then
    local another = false
    for _, row in ipairs(peer.rows) do
      another = another or row.capability == "multiprotocol" and row.family ~= request.family and row.advertised
    end
    return not another and "it is the last family" or peer.refusal
  end
  return peer.refusal
end

---@return string? refused
local function reconnect(peer)
  local restart = row_of(peer, "graceful_restart")
  local refused = not peer.established and "the session is down"
    or not (restart.advertised and restart.received) and "graceful restart is not in force" or peer.refusal
  model.say(("%s: script: reconnect: %s"):format(peer.name, refused or "done"))
  if not refused then
    set_established(peer, false, "Graceful reconnect")
    set_established(peer, true)
    for family, count in pairs(peer.after_reconnect or {}) do
      peer.counts[family] = count
    end
    peer.after_reconnect = nil
  end
  return refused
end

---Carries out a policy's action.
---@return string? refused
function model.act(request)
  local peer = peers[request.session]

  if request.type == "refresh" then
    local refused = not peer.established and "the session is down" or peer.refusal
    model.say(("%s: script: refresh %s: %s"):format(peer.name, request.family, refused or "done"))
    return refused
  elseif request.type == "reconnect" then
    return reconnect(peer)
  elseif request.type == "revert" then
    for _, row in ipairs(peer.rows) do
      if row.override and (request.capability or row.capability) == row.capability
        and (request.family or row.family) == row.family then
        revise(peer, "script", row, row.configured, peer.refusal)
        row.override = peer.refusal and row.override
      end
    end
    return peer.refusal
  end

  local row, refused = row_of(peer, request.capability, request.family), refusal(peer, request)
  revise(peer, "script", row, value_of(request.type, request.capability, request), refused)
  row.override = refused and row.override or not refused and model.SCRIPT or nil
  return refused
end

local function in_force(peer, row)
  return peer.established and row.advertised ~= nil and row.received ~= nil
end

local answers = {}

function answers.sessions()
  local list = {}
  for index, peer in ipairs(peers) do
    list[index] = facts(peer)
  end
  return list
end

function answers.facts(_, peer)
  return { session = peer and facts(peer) }
end

---The families under which a row is shown; false stands for none.
---As in the daemon, graceful restart has a row for each family that it covers.
---@param peer table
---@param row table
---@return (bird.Family|false)[]
local function shown_families(peer, row)
  if row.capability ~= "graceful_restart" then
    return { row.family or false }
  end
  local families = {}
  for _, other in ipairs(peer.rows) do
    families[#families + 1] = other.capability == "multiprotocol" and other.advertised and other.family or nil
  end
  return #families > 0 and families or { false }
end

function answers.capabilities(_, peer)
  local rows = { revisable = peer.established and peer.revisable or {} }
  for _, row in ipairs(peer.rows) do
    for _, family in ipairs(shown_families(peer, row)) do
      rows[#rows + 1] = (row.advertised or row.received or row.override) and {
        capability = row.capability, family = family or nil, override = row.override, wanted = copy(row.advertised),
        advertised = peer.established and copy(row.advertised) or nil,
        received = peer.established and copy(row.received) or nil, in_force = in_force(peer, row),
      } or nil
    end
  end
  return rows
end

function answers.routes(_, peer)
  local list = {}
  for _, family in ipairs(arguments.sorted_keys(peer.channels)) do
    local count = in_force(peer, row_of(peer, "multiprotocol", family)) and peer.counts[family] or 0
    list[#list + 1] = { family = family, imported = count, exported = 0 }
  end
  return list
end

function model.answer(question)
  return answers[question.type](question, peers[question.session or false])
end

function model.state()
  local message = { type = "state", dropped = 0 }
  for _, peer in ipairs(peers) do
    message[#message + 1] = peer.established and facts(peer) or nil
  end
  return message
end

function model.session(description)
  local caller = "test.session"
  for key in pairs(arguments.typed(caller, "the description", description, "table")) do
    arguments.choice(caller, "field", key, FIELDS)
  end
  local name = arguments.text(caller, "the name", description.name)
  if peers[name] then
    fail('%s: there is already a session "%s"', caller, name)
  end

  local peer = setmetatable({
    name = name, description = description.description, remote_ip = description.remote_ip or "192.0.2.1",
    remote_as = description.remote_as or 64496, dialect = description.dialect or "draft19", established = false,
    counts = {}, rows = {}, channels = {}, revisable = {},
  }, Peer)
  peers[#peers + 1], peers[name] = peer, peer

  for family, count in pairs(description.routes or {}) do
    peer.counts[names.find("family", family) or family] = count
  end

  local families = description.families or { "ipv4" }
  for _, family in ipairs(families) do
    local row = row_of(peer, "multiprotocol", arguments.family(caller, family))
    peer.channels[row.family], row.configured, row.advertised = true, {}, {}
  end
  for _, family in ipairs(description.standby or {}) do
    peer.channels[arguments.family(caller, family)] = true
  end
  for _, family in ipairs(description.peer_families or families) do
    row_of(peer, "multiprotocol", arguments.family(caller, family)).received = {}
  end
  for _, capability in ipairs(description.accepts or DEFAULT_ACCEPTS) do
    peer.revisable[arguments.capability(caller, capability)] = true
  end
  for _, capability in ipairs({ "route_refresh", "graceful_restart", "as4", "enhanced_route_refresh" }) do
    local row, value = row_of(peer, capability), value_of("advertise", capability, {})
    row.configured, row.advertised, row.received = value, value, value
  end

  if description.established ~= false then
    peer:up()
  else
    scenery.change("protocol", protocol_of(peer))
  end
  peer.blocked, peer.waiting = description.blocked, description.waiting
  return peer
end

function Peer:up()
  set_established(self, true)
  model.settle()
end

function Peer:down(reason)
  set_established(self, false, arguments.text("down", "the reason", reason or "Connection closed"))
  model.settle()
end

function Peer:set_blocked(reason)
  self.blocked = reason and arguments.text("set_blocked", "the reason", reason)
end

function Peer:set_waiting(text)
  self.waiting = text and arguments.text("set_waiting", "the text", text)
end

for _, action in ipairs({ "advertise", "withdraw" }) do
  Peer["peer_" .. action] = function(self, capability, params)
    params, capability = arguments.params("peer_" .. action, action, capability, params)
    revise(self, "peer", row_of(self, capability, params.family), value_of(action, capability, params))
    model.settle()
  end
end

function Peer:peer_refresh(family)
  family = arguments.family("peer_refresh", family)
  model.say(("%s: peer: refresh %s"):format(self.name, family))
  post_event(self, "refresh", {
    side = "remote", action = "refresh", family = family, origin = "peer", outcome = "done",
  })
  model.settle()
end

function Peer:set_routes(family, count)
  self.counts[arguments.family("set_routes", family)] = arguments.integer("set_routes", "the count", count, 1 << 32)
end

function Peer:set_routes_after_reconnect(family, count)
  local caller = "set_routes_after_reconnect"
  self.after_reconnect = self.after_reconnect or {}
  self.after_reconnect[arguments.family(caller, family)] = arguments.integer(caller, "the count", count, 1 << 32)
end

function Peer:refuse(reason)
  self.refusal = reason
end

function Peer:advertises(capability, params)
  return holds("advertises", self.rows, "advertised", capability, params)
end

return model
