-- The simulator's protocols and interfaces: all that a policy can only watch.

local arguments = require("arguments")

local scenery = {
  -- Set by the simulator, as in the model.
  say = nil, post = nil, settle = nil,
}

local items = { protocol = {}, interface = {} } -- by name, and the names in the order that they came
local watched = {}

---@param kind "protocol"|"interface"
---@param item State
function scenery.change(kind, item)
  local known = items[kind]
  if known[item.name] == nil then
    table.insert(known, item.name)
  end
  known[item.name] = item.state and item or false
  if watched[kind] then
    scenery.post({ type = "change", kind = kind, item })
  end
end

---@param kind "protocol"|"interface"
---@return table message
function scenery.list(kind)
  local list = { type = "states", kind = kind }
  for _, name in ipairs(items[kind]) do
    local item = items[kind][name]
    list[#list + 1] = item and { name = name, type = item.type, state = item.state } or nil
  end
  return list
end

---@param kind "protocol"|"interface"
function scenery.watch(kind)
  watched[kind] = true
  scenery.post(scenery.list(kind))
end

function scenery.stop_watching()
  watched = {}
end

---What test.protocol and test.interface are.
---@param kind "protocol"|"interface"
---@param default_type string
---@param choices string[] the states
---@return fun(description: table)
function scenery.setter(kind, default_type, choices)
  local caller = "test." .. kind
  return function(description)
    for key in pairs(arguments.typed(caller, "the description", description, "table")) do
      arguments.choice(caller, "field", key, { "name", "type", "state" })
    end
    local name = arguments.text(caller, "the name", description.name)
    local state = arguments.choice(caller, "state", description.state or "up", choices)
    local item = { name = name, state = state ~= "removed" and state or nil }
    item.type = arguments.text(caller, "the type", description.type or (items[kind][name] or {}).type or default_type)
    scenery.say(("%s %s: %s"):format(kind, name, state))
    scenery.change(kind, item)
    scenery.settle()
  end
end

return scenery
