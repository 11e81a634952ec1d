-- The states of protocols and interfaces, as a script was last told them. The daemon may
-- repeat one, and after dropping events it sends them all; the script gets what differs.

local arguments = require("arguments")

local states = {}

local known = { protocol = {}, interface = {} }

-- An interface that is deleted is down, as for BIRD.
local GONE = { protocol = "removed", interface = "down" }

---@class State
---@field name string
---@field type string
---@field state? string nil once it is gone

---@param kind "protocol"|"interface"
---@param item State
---@param tell fun(kind: string, item: State)
function states.change(kind, item, tell)
  local before, state = known[kind][item.name], item.state or GONE[kind]
  known[kind][item.name] = item.state and item
  if before and before.state ~= state or not before and item.state then
    tell(kind, { name = item.name, type = item.state and item.type or before.type, state = state })
  end
end

---@param kind "protocol"|"interface"
---@param items State[] all that there are
---@param tell fun(kind: string, item: State)
function states.replace(kind, items, tell)
  local listed = {}
  for _, item in ipairs(items) do
    listed[item.name] = true
  end
  for _, name in ipairs(arguments.sorted_keys(known[kind])) do
    if not listed[name] then
      states.change(kind, { name = name }, tell)
    end
  end
  for _, item in ipairs(items) do
    states.change(kind, item, tell)
  end
end

return states
