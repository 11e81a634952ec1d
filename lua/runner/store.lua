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

local LONGEST_VALUE = 250 << 10 -- fits one message

-- As in proto/bgp/state/store.h, for a dry run and the simulator.
local LARGEST_STORE = 4 << 20
local OVERHEAD = 32

local texts, size, dry_run = {}, 0, false

local function size_of(key, text)
  return text and #key + #text + OVERHEAD or 0
end

---@param saved table<string, string>
---@param is_dry_run boolean
function store.load(saved, is_dry_run)
  texts, dry_run = saved, is_dry_run
  for key, text in pairs(texts) do
    size = size + size_of(key, text)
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
  end
  local new_size = size + size_of(key, text) - size_of(key, texts[key])
  if new_size > LARGEST_STORE then
    fail("%s: the store is limited to %d MiB", caller, LARGEST_STORE >> 20)
  end

  if not dry_run then
    local refused = link.ask({ type = "store", key = key, text = text }).refused
    if refused then
      fail("%s: %s", caller, refused)
    end
    store.changes = store.changes + 1
  end
  texts[key], size = text, new_size
end

return store
