-- bird.json. The library is dkjson, which guesses where we would rather refuse; so what
-- goes into it is checked first.

local arguments = require("arguments")
local data = require("data")
local dkjson = require("dkjson")
local fail = require("scheduler").fail

local json = {}

-- What dkjson lets pass, as patterns on a masked text.
local MISTAKES = {
  { "()/", "a comment or a stray slash" },
  { "[>%]}]%s*()[^%s,:%]}]", "unexpected text" },
  { "%w%s+()[^%s,:%]}]", "unexpected text" },
  { "%w()[<%[{]", "unexpected text" },
  { "(),%s*[%]}]", "a surplus comma" },
}
local LONGEST_LINE = 4000 -- of a reply; below CHAN_MAX_JSON_LINE
local OBJECT, ARRAY = { key = "string" }, { key = "number" }

-- Decoded objects, so that an empty one does not come back as an array.
local objects = setmetatable({}, { __mode = "k" })

---@param text string
---@return string masked its strings read <___>, and everything keeps its place
local function mask(text)
  return (text:gsub("\\.", "__"):gsub('"([^"]*)"?', function(inner) return "<" .. ("_"):rep(#inner) .. ">" end))
end

local function at(text, position, what)
  local before = text:sub(1, position - 1)
  return ("%s at line %d, column %d"):format(what, select(2, before:gsub("\n", "")) + 1,
    position - (before:match("^.*()\n") or 0))
end

---@param text string
---@return string? reason
local function first_mistake(text)
  local masked, depth = mask(text), 0
  for position, bracket in masked:gmatch("()([%[%]{}])") do
    depth = depth + ((bracket == "[" or bracket == "{") and 1 or -1)
    if depth > data.DEEPEST then
      return at(text, position, ("more than %d levels of nesting"):format(data.DEEPEST))
    end
  end
  for _, mistake in ipairs(MISTAKES) do
    local position = masked:match(mistake[1])
    if position then
      return at(text, position, mistake[2])
    end
  end
end

---Takes the metatables off a decoded value.
---@return boolean ok false if an object had an item without a name, or an array one with a name
local function make_plain(value)
  if type(value) ~= "table" then
    return true
  end
  local kind = getmetatable(value)
  objects[setmetatable(value, nil)] = kind == OBJECT and next(value) == nil or nil
  for key, item in next, value do
    if type(key) ~= kind.key or not make_plain(item) then
      return false
    end
  end
  return true
end

---@param text string
---@return any value
---@return string? reason
function json.decode(text)
  local why = first_mistake(arguments.typed("bird.json.decode", "the text", text, "string"))
  if why then
    return nil, why
  end
  local value, after, problem = dkjson.decode(text, 1, nil, OBJECT, ARRAY)
  local surplus = not problem and text:find("%S", after)
  if problem or surplus then
    return nil, problem or at(text, surplus, "unexpected text")
  elseif not make_plain(value) then
    return nil, "an object has a value without a name, or an array has one with a name"
  end
  return value
end

---Octets that are not UTF-8 become \xNN, as in the log.
local function as_utf8(text)
  local parts, start = {}, 1
  for _ = 1, #text do
    local bad = select(2, utf8.len(text, start))
    if not bad then
      break
    end
    parts[#parts + 1] = text:sub(start, bad - 1) .. ("\\x%02x"):format(text:byte(bad))
    start = bad + 1
  end
  return table.concat(parts) .. text:sub(start)
end

-- Left to itself, dkjson rounds floats and takes { n = 3 } for an array.
local NUMBER = { __tojson = function(number) return number.text end }

---A copy that leaves dkjson nothing to guess.
local function prepare(caller, value, depth)
  local kind = type(value)
  if kind == "string" or getmetatable(value) == "session" then
    return as_utf8(tostring(value))
  elseif kind == "boolean" or kind == "nil" then
    return value
  elseif kind == "number" and math.abs(value) < math.huge then
    return setmetatable({ text = math.type(value) == "float" and data.float_text(value) or tostring(value) }, NUMBER)
  elseif kind ~= "table" then
    fail("%s: JSON has no form for %s", caller, kind == "number" and tostring(value) or "a " .. kind)
  end

  local keys, is_list = data.keys(caller, value, depth)
  local copy, order = {}, {}
  is_list = is_list and (#keys > 0 or not objects[value])
  for index, key in ipairs(keys) do
    order[index] = is_list and key or as_utf8(tostring(key))
    if copy[order[index]] ~= nil then
      fail('%s: two keys of a table both read "%s"', caller, order[index])
    end
    copy[order[index]] = prepare(caller, rawget(value, key), depth + 1)
  end
  return is_list and copy or setmetatable(copy, { __jsontype = "object", __jsonorder = order })
end

---@param caller string
---@param value any
---@return string text on one line
function json.encode(caller, value)
  return dkjson.encode(prepare(caller, value, 1))
end

---The same for birdc, which has no room for a longer line.
---@param caller string
---@param value table
---@return string text in lines, each with its newline
function json.reply(caller, value)
  local text, lines, start = json.encode(caller, value), {}, 1
  local masked = mask(text)
  while #text - start >= LONGEST_LINE do
    local length = masked:sub(start, start + LONGEST_LINE - 1):match("^.*()[,:%[%]{}>]")
      or fail("%s: a string is over %d octets of JSON", caller, LONGEST_LINE)
    lines[#lines + 1] = text:sub(start, start + length - 1) .. "\n"
    start = start + length
  end
  return table.concat(lines) .. text:sub(start) .. "\n"
end

return json
