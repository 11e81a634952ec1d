-- Checks what scripts pass to the API. Each error names the function and the valid choices.
-- The daemon checks requests again: it does not trust this process.

local fail = require("scheduler").fail
local link = require("link")
local names = require("names")

local arguments = {}

local LONGEST_TEXT = 255

local warned = {}

---For input that has always been taken, but cannot do what it seems to. Each text is logged once.
---@param text string
function arguments.warn_once(text)
  if not warned[text] then
    warned[text] = true
    link.send({ type = "log", level = "warn", text = text })
  end
end

---@param map table<string, any>
---@return string[]
function arguments.sorted_keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  return keys
end

local function show(value)
  if type(value) == "string" then
    return '"' .. value:sub(1, LONGEST_TEXT) .. '"'
  end
  return (type(value) == "table" or type(value) == "function") and "a " .. type(value) or tostring(value)
end

---@param caller string
---@param what string
---@param choices string[]
function arguments.choice(caller, what, value, choices)
  for _, choice in ipairs(choices) do
    if value == choice then
      return value
    end
  end
  fail("%s: %s is not a valid %s; valid: %s", caller, show(value), what,
    #choices > 0 and table.concat(choices, ", ") or "none")
end

---@param caller string
---@param what string
---@param kind type
function arguments.typed(caller, what, value, kind)
  if type(value) ~= kind then
    fail("%s: %s must be a %s, not %s", caller, what, kind, show(value))
  end
  return value
end

---A map or a list with gaps would be read in part. The "n" of table.pack is no item.
---@param caller string
---@param what string
---@param value any
---@return any[]
function arguments.list(caller, what, value)
  local length = #arguments.typed(caller, what, value, "table")
  for key, item in pairs(value) do
    local is_index = math.type(key) == "integer" and key >= 1 and key <= length and (key == 1 or value[key - 1] ~= nil)
    if not is_index and not (key == "n" and item == length) then
      fail("%s: %s must be a list, with keys 1, 2, 3 and so on; it has the key %s", caller, what, show(key))
    end
  end
  return value
end

---@return string
function arguments.text(caller, what, value)
  if #arguments.typed(caller, what, value, "string") > LONGEST_TEXT or value:find("\0", 1, true) then
    fail("%s: %s must be text of at most %d octets", caller, what, LONGEST_TEXT)
  end
  return value
end

---Takes digits in a string too, since options and command arguments are strings.
---@return integer
function arguments.integer(caller, what, value, largest)
  local number = math.tointeger(tonumber(value) or 0.5)
  if not number or number < 0 or number > largest then
    fail("%s: %s must be a whole number from 0 to %d, not %s", caller, what, largest, show(value))
  end
  return number
end

---@return number
function arguments.seconds(caller, value, least)
  local number = tonumber(value)
  if not (number and number >= least and number < math.huge) then
    fail("%s: the time must be a number of seconds, %s or more, not %s", caller, least, show(value))
  end
  return number
end

---@return {hour: integer, min: integer, sec: integer}
function arguments.clock(caller, value)
  local text = type(value) == "string" and value or ""
  local hour, min, sec = (text:find(":.*:") and text or text .. ":00"):match("^(%d%d?):([0-5]%d):([0-5]%d)$")
  if not hour or tonumber(hour) > 23 then
    fail('%s: the time must be "HH:MM" or "HH:MM:SS", from 00:00 to 23:59:59, not %s', caller, show(value))
  end
  return { hour = tonumber(hour), min = tonumber(min), sec = tonumber(sec) }
end

---@param caller string
---@param topic "capability"|"family"|"role"|"direction"
---@return string name as facts and events spell it
local function named(caller, topic, value)
  local name = names.find(topic, value)
  if name then
    return name
  end
  local choices = names.list(topic)
  if topic == "capability" then
    table.sort(choices)
  end
  return arguments.choice(caller, topic, value, choices)
end

---Takes "AFI/SAFI" too, as events spell a family that BIRD lacks.
---@return string
function arguments.family(caller, value)
  if type(value) == "string" and value:find("^%d%d?%d?%d?%d?/%d%d?%d?$") then
    return value
  end
  return named(caller, "family", value)
end

---@return string
function arguments.capability(caller, name)
  return named(caller, "capability", name)
end

---@return string accept "all", "none", or names with commas between them
local function accept_list(caller, value)
  if type(value) == "string" then
    return arguments.choice(caller, "word for accept", value, { "all", "none" })
  end
  local checked = {}
  for index, name in ipairs(arguments.list(caller, "accept", value)) do
    checked[index] = arguments.capability(caller, name)
  end
  return table.concat(checked, ",")
end

local PARAMETERS = {
  accept = accept_list,
  family = arguments.family,
  role = function(caller, value) return named(caller, "role", value) end,
  direction = function(caller, value) return named(caller, "direction", value) end,
  name = function(caller, value) return arguments.text(caller, "name", value) end,
  time = function(caller, value, traits) return arguments.integer(caller, "time", value, traits.longest_time) end,
}

---@param caller string
---@param use "advertise"|"withdraw"|"revert"|"query"
---@return bird.Params checked a copy
---@return string capability as facts and events spell it
function arguments.params(caller, use, capability, params)
  capability = arguments.capability(caller, capability)
  local traits, takes, checked = names.traits(capability), {}, {}
  takes[1] = (traits.takes_family or use == "query" and traits.per_family) and "family" or nil
  takes[#takes + 1] = use ~= "revert" and traits.parameter or nil
  takes[#takes + 1] = use == "advertise" and capability == "dynamic_capabilities" and "accept" or nil

  for key, value in pairs(params == nil and {} or arguments.typed(caller, "params", params, "table")) do
    arguments.choice(caller, "parameter of " .. capability, key, takes)
    checked[key] = PARAMETERS[key](caller, value, traits)
  end

  local needs = use ~= "query" and use ~= "revert" and traits.takes_family and "family"
    or use == "advertise" and traits.parameter == "role" and "role"
  if needs and not checked[needs] then
    fail("%s: %s needs a %s; valid: %s", caller, capability, needs, table.concat(names.list(needs), ", "))
  end
  return checked, capability
end

local REFRESH_FIELDS = { "family", "prefixes", "rds", "route_types", "match" }
local LARGEST_ROUTE_TYPE = 255

---@return bird.Refresh checked a copy
function arguments.refresh(caller, request)
  for key in pairs(arguments.typed(caller, "the request", request, "table")) do
    arguments.choice(caller, "field", key, REFRESH_FIELDS)
  end

  local function list(field, check)
    local checked = {}
    for index, item in ipairs(arguments.list(caller, field, request[field] or {})) do
      checked[index] = check(caller, "each of " .. field, item, LARGEST_ROUTE_TYPE)
    end
    return checked
  end

  local checked = {
    family = arguments.family(caller, request.family),
    match = request.match ~= nil and arguments.choice(caller, "match", request.match, { "any", "all" }) or nil,
    prefixes = list("prefixes", arguments.text),
    rds = list("rds", arguments.text),
    route_types = list("route_types", arguments.integer),
  }

  -- A list that came out empty must not turn into a refresh of every route.
  if #checked.prefixes + #checked.rds + #checked.route_types == 0 then
    for _, field in ipairs({ "prefixes", "rds", "route_types" }) do
      if request[field] then
        fail("%s: %s is empty; leave it out to refresh the whole family", caller, field)
      end
    end
  end
  return checked
end

return arguments
