-- The session objects that scripts hold. Facts are fetched on first use and kept until the
-- handler waits, so they are both current and steady while it runs.

local arguments = require("arguments")
local link = require("link")
local names = require("names")
local scheduler = require("scheduler")

local sessions = {}

local FACTS = {
  name = true, description = true, remote_ip = true, remote_as = true, established = true, dialect = true,
  blocked = true, waiting = true,
}

local Session = {}
local by_name = setmetatable({}, { __mode = "v" }) -- one object a name, so that it can be a table key
local private = setmetatable({}, { __mode = "k" })
local waiting, last_id = {}, 0

local function state_of(caller, session)
  return private[session] or scheduler.fail("%s: call it on a session, with a colon", caller)
end

local kept, kept_turn = {}, nil

---This turn's answers, by a session's state and the question. They go together, so that idle sessions hold none.
local function answers()
  if kept_turn ~= scheduler.turn then
    kept, kept_turn = {}, scheduler.turn
  end
  return kept
end

---The daemon's answer about a session. One that is gone keeps its last facts.
local function ask(state, question)
  local all = answers()
  local known = all[state] or {}
  all[state] = known
  known[question] = known[question] or link.ask({ type = question, session = state.name })
  return known[question]
end

local function facts(state)
  local current = ask(state, "facts").session
  if current then
    state.facts = current
  else
    state.facts.established, state.facts.dialect, state.facts.blocked, state.facts.waiting = false, nil, nil, nil
  end
  return state.facts
end

local session_meta = {
  __metatable = "session",
  __index = function(session, key)
    local state = private[session]
    if key == "name" then
      return state.name
    elseif FACTS[key] then
      return facts(state)[key]
    elseif Session[key] then
      return Session[key]
    end
    local fields = arguments.sorted_keys(FACTS)
    for _, method in ipairs(arguments.sorted_keys(Session)) do
      fields[#fields + 1] = method
    end
    arguments.choice("session", "field", key, fields)
  end,
  __newindex = function()
    scheduler.fail("session: its fields are read-only; keep your own in a table with the session as the key")
  end,
  __tostring = function(session)
    return private[session].name
  end,
}

---@param known table facts from the daemon
---@param fresh? boolean they were read during this turn
---@return bird.Session
function sessions.get(known, fresh)
  local session = by_name[known.name]
  if not session then
    session = setmetatable({}, session_meta)
    private[session] = { name = known.name, facts = known }
    by_name[known.name] = session
  end
  local state, all = private[session], answers()
  if fresh and not all[state] then
    all[state] = { facts = { session = known } }
  end
  return session
end

---@param value? bird.Value
---@param params bird.Params
local function value_matches(value, params)
  for key, wanted in pairs(params) do
    if key ~= "family" and value[key] ~= wanted and not (key == "direction" and value[key] == "both") then
      return false
    end
  end
  return true
end

---Whether one of the rows has such a capability in the column.
---@param rows bird.Capability[]
---@param column "advertised"|"received"
function sessions.holds(caller, rows, column, capability, params)
  params, capability = arguments.params(caller, "query", capability, params)
  for _, row in ipairs(rows) do
    if row.capability == capability and (not params.family or row.family == params.family)
      and row[column] and value_matches(row[column], params) then
      return true
    end
  end
  return false
end

function Session:advertises(capability, params)
  local caller = "session:advertises"
  return sessions.holds(caller, ask(state_of(caller, self), "capabilities"), "advertised", capability, params)
end

function Session:peer_advertises(capability, params)
  local caller = "session:peer_advertises"
  return sessions.holds(caller, ask(state_of(caller, self), "capabilities"), "received", capability, params)
end

function Session:can_revise(capability)
  local caller = "session:can_revise"
  local revisable = ask(state_of(caller, self), "capabilities").revisable or {}
  return revisable[arguments.capability(caller, capability)] or false
end

function Session:capabilities()
  -- Not the kept answer: the script may change what it gets.
  local rows = link.ask({ type = "capabilities", session = state_of("session:capabilities", self).name })
  rows.type, rows.revisable = nil, nil
  return rows
end

function Session:families()
  local families = {}
  for index, channel in ipairs(ask(state_of("session:families", self), "routes")) do
    families[index] = channel.family
  end
  return families
end

function Session:capability(capability, family)
  local caller = "session:capability"
  state_of(caller, self)
  capability = arguments.capability(caller, capability)
  family = family ~= nil and arguments.family(caller, family)
  local found
  for _, row in ipairs(self:capabilities()) do
    -- Of several families' rows, one of ours says more than one that only the peer has.
    if row.capability == capability and (not family or row.family == family) and not (found and found.wanted) then
      found = row
    end
  end
  return found or { capability = capability, family = family or nil, in_force = false }
end

function Session:routes(family)
  local caller = "session:routes"
  local state, imported, exported = state_of(caller, self), 0, 0
  family = family ~= nil and arguments.family(caller, family)
  for _, channel in ipairs(ask(state, "routes")) do
    if not family or channel.family == family then
      imported, exported = imported + channel.imported, exported + channel.exported
    end
  end
  return imported, exported
end

---Sends an action and waits for its outcome.
local function act(caller, state, request)
  return scheduler.wait(caller, function(wake)
    last_id = last_id + 1
    request.id, request.session = last_id, state.name
    link.send(request)
    waiting[request.id] = wake
  end)
end

for _, action in ipairs({ "advertise", "withdraw" }) do
  local caller = "session:" .. action
  Session[action] = function(self, capability, params)
    local state = state_of(caller, self)
    local request, name = arguments.params(caller, action, capability, params)
    request.type, request.capability = action, name
    return act(caller, state, request)
  end
end

function Session:revert(capability, params)
  local caller = "session:revert"
  local state, request = state_of(caller, self), {}
  if names.find("capability", capability) then
    request, capability = arguments.params(caller, "revert", capability, params)
    request.capability = capability
  elseif capability ~= nil then
    arguments.warn_once(caller .. ": its arguments are ignored, since the first is no capability; "
      .. "it ends all of this script's overrides on the session")
  end
  request.type = "revert"
  return act(caller, state, request)
end

function Session:reconnect()
  local caller = "session:reconnect"
  return act(caller, state_of(caller, self), { type = "reconnect" })
end

function Session:refresh(request)
  local caller = "session:refresh"
  local state = state_of(caller, self)
  request = arguments.refresh(caller, request)
  request.type = "refresh"
  return act(caller, state, request)
end

---Gives an action its outcome.
---@param result {id: integer, refused?: string}
function sessions.resolve(result)
  local wake = waiting[result.id]
  waiting[result.id] = nil
  if wake and result.refused then
    wake(nil, result.refused)
  elseif wake then
    wake(true)
  end
end

return sessions
