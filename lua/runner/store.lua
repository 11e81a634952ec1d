-- bird.store. The daemon keeps a text for each key, and hands them all over when the script loads.
-- So reading needs no question, and a dry run only has to keep its changes to itself.

local arguments = require("arguments")
local data = require("data")
local fail = require("scheduler").fail
local link = require("link")

local store = {
  changes = 0, -- that the daemon has taken
  api = {},
}

-- As in proto/bgp/state/store.h. A dry run and the simulator have only these.
local LONGEST_VALUE = 64 << 10
local LARGEST_STORE = 1 << 20
local MOST_KEYS = 4096

local texts, count, size, dry_run = {}, 0, 0, false

local function size_of(key, text)
  return text and #key + #text or 0
end

local function keep(key, text)
  count = count + (text and 1 or 0) - (texts[key] and 1 or 0)
  size = size + size_of(key, text) - size_of(key, texts[key])
  texts[key] = text
end

---@param entries {key: string, text: string}[]
---@param is_dry_run boolean
function store.load(entries, is_dry_run)
  dry_run = is_dry_run
  for _, entry in ipairs(entries) do
    keep(entry.key, entry.text)
  end
end

local function check_key(caller, self, key)
  if self ~= store.api then
    fail("%s: call it with a colon", caller)
  elseif arguments.text(caller, "the key", key) == "" then
    fail("%s: the key is empty", caller)
  end
end

function store.api:get(key)
  check_key("bird.store:get", self, key)
  local value = texts[key] and data.read(texts[key])
  if texts[key] and value == nil then
    fail('bird.store:get: the saved value of "%s" is damaged', key)
  end
  return value
end

function store.api:set(key, value)
  local caller, text = "bird.store:set", nil
  check_key(caller, self, key)

  if value ~= nil then
    text = data.write(caller, value, LONGEST_VALUE)
      or fail("%s: a value is limited to %d KiB", caller, LONGEST_VALUE >> 10)
    if size + size_of(key, text) - size_of(key, texts[key]) > LARGEST_STORE then
      fail("%s: the store is limited to %d MiB", caller, LARGEST_STORE >> 20)
    elseif not texts[key] and count >= MOST_KEYS then
      fail("%s: the store is limited to %d keys", caller, MOST_KEYS)
    end
  end

  if not dry_run then
    local refused = link.ask({ type = "store", key = key, text = text }).refused
    if refused then
      fail("%s: %s", caller, refused)
    end
    store.changes = store.changes + 1
  end
  keep(key, text)
end

return store
