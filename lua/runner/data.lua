-- Plain data: what it is, and its text in the store. That is a Lua literal, since JSON has
-- no form for a number as a key, for infinity, or for a string that is not UTF-8.

local fail = require("scheduler").fail

local data = { DEEPEST = 32 } -- tables within tables

local KEY_ORDER = { number = 1, string = 2, boolean = 3 }
local FLOAT_FORMATS = { "%.15g", "%.17g" }
local INFINITIES = { [math.huge] = "1e9999", [-math.huge] = "-1e9999" }
local ESCAPES = { ['"'] = '\\"', ["\\"] = "\\\\", ["\n"] = "\\n" }

local RESERVED = {}
for word in ([[and break do else elseif end false for function goto if in local nil not or repeat return then true
  until while]]):gmatch("%a+") do
  RESERVED[word] = true
end

---Text that reads back as the same number, and as a float.
---@param number number finite
---@return string
function data.float_text(number)
  local text
  for _, format in ipairs(FLOAT_FORMATS) do
    text = tonumber(text) == number and text or format:format(number)
  end
  return text:find("[.e]") and text or text .. ".0"
end

local function key_before(a, b)
  if type(a) ~= type(b) then
    return KEY_ORDER[type(a)] < KEY_ORDER[type(b)]
  elseif type(a) == "boolean" then
    return b and not a
  end
  return a < b
end

---@param caller string
---@param value table
---@param depth integer of the table, from 1
---@return (string|number|boolean)[] keys in order
---@return boolean is_list they are 1, 2, 3 and so on
function data.keys(caller, value, depth)
  if depth > data.DEEPEST then
    fail("%s: a table holds itself, or tables are nested more than %d deep", caller, data.DEEPEST)
  end
  local keys, is_list = {}, true
  for key in next, value do
    keys[#keys + 1] = KEY_ORDER[type(key)] and key or fail("%s: a %s as a key is not plain data", caller, type(key))
    is_list = is_list and key == #keys
  end
  if not is_list then
    table.sort(keys, key_before)
    is_list = true
    for index, key in ipairs(keys) do
      is_list = is_list and key == index
    end
  end
  return keys, is_list
end

local function escape(octet)
  return ESCAPES[octet] or ("\\%03d"):format(octet:byte())
end

---@param caller string
---@param value any not a table
---@return string
local function scalar_text(caller, value)
  if type(value) == "string" then
    return '"' .. value:gsub('[%c"\\\128-\255]', escape) .. '"'
  elseif value ~= value then
    fail("%s: nan is not plain data", caller)
  elseif math.type(value) == "float" then
    return INFINITIES[value] or data.float_text(value)
  elseif value == math.mininteger then
    return ("0x%x"):format(value) -- in decimal it would read as a float
  elseif not KEY_ORDER[type(value)] then
    fail("%s: a %s is not plain data", caller, type(value))
  end
  return tostring(value)
end

---@param caller string
---@param root any
---@param longest integer octets
---@return string? text nil if it would be longer
function data.write(caller, root, longest)
  local parts, length = {}, 0

  local function put(text)
    parts[#parts + 1], length = text, length + #text
  end

  local function put_value(value, depth)
    if type(value) ~= "table" then
      return put(scalar_text(caller, value))
    elseif getmetatable(value) ~= nil then
      fail("%s: %s is not plain data", caller,
        getmetatable(value) == "session" and "a session, unlike its name," or "a table with a metatable")
    end

    -- The items of a list wait in Lua's registers, which nested lists would use up.
    local keys, bare = data.keys(caller, value, depth)
    for _, item in next, value do
      bare = bare and type(item) ~= "table"
    end

    put("{")
    for index, key in ipairs(keys) do
      if length > longest then
        return
      end
      put(index > 1 and "," or "")
      if not bare then
        local is_name = type(key) == "string" and key:find("^[%a_][%w_]*$") and not RESERVED[key]
        put(is_name and key .. "=" or "[" .. scalar_text(caller, key) .. "]=")
      end
      put_value(value[key], depth + 1)
    end
    put("}")
  end

  put_value(root, 1)
  return length <= longest and table.concat(parts) or nil
end

---@param text string
---@return any value nil if the text is damaged
function data.read(text)
  local chunk, why = load("return " .. text, "=store", "t", {})
  if why == "not enough memory" then
    error(why, 0)
  end
  return chunk and chunk()
end

return data
