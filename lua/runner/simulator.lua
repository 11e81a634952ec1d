-- Plays the daemon and its peers for a policy, on a clock that only the scenario moves.
-- It takes the place of the link module, so the policy runs on the same runtime as in BIRD.

local link = {}
package.loaded.link = link

local arguments = require("arguments")
local data = require("data")
local fail = require("scheduler").fail
local files = require("files")
local model = require("model")
local scenery = require("scenery")
local source = require("source")

local simulator = {}

local DEFAULT_TIME_LIMIT = 1000000 -- microseconds
local DEFAULT_MEMORY_LIMIT = 64 << 20
local LONGEST_CALL = 86400 -- simulated seconds
local MOST_MESSAGES = 20000 -- at one instant
local START_FIELDS = { "options", "time", "store", "dry_run" }
local RELOAD_FIELDS = { "options", "dry_run" }

-- The modules that hold a script's state, which a reload ends.
local RUNTIME = { "arguments", "sandbox", "scheduler", "script", "sessions", "states", "store", "timers" }

local test = {}
local now, midnight = 0, os.time({ year = 2030, month = 1, day = 1, hour = 0 })
local policy, directory, started, script, timers
local options, dry_run, stored, given_files = {}, false, {}, {}
local mailbox, replies, transcript = {}, {}, {}
local errors, calls = 0, 0

local function say(text)
  transcript[#transcript + 1] = text
  print(os.date("%H:%M:%S ", math.floor(link.wall())) .. text)
end

local function post(message)
  mailbox[#mailbox + 1] = started and message or nil
end

---Delivers messages and rings alarms until the policy waits for the clock.
local function settle()
  for _ = 1, MOST_MESSAGES do
    local time = started and timers.next_time()
    if mailbox[1] then
      script.receive(table.remove(mailbox, 1))
    elseif time and time <= now then
      timers.run()
    else
      return
    end
  end
  fail("the policy keeps reacting to its own actions")
end

---Moves the clock to `deadline`, or until `reached` says so.
local function run_until(deadline, reached)
  settle()
  while now < deadline and not (reached and reached()) do
    now = math.min(started and timers.next_time() or deadline, deadline)
    settle()
  end
end

---@return {path?: string, text?: string, refused?: string}
local function read_file(path)
  local file <close>, why = io.open(path, "rb")
  if not file then
    return { refused = why }
  end
  local text, problem = file:read("a")
  return { path = path, text = text, refused = problem and path .. ": " .. problem }
end

local function find_module(name)
  if not ("." .. name):gsub("%.[%w_-]+", ""):find("^$") then
    return { refused = "a name has letters, digits, _ and -, with dots between directories" }
  end
  return read_file(directory .. name:gsub("%.", "/") .. ".lua")
end

function link.now()
  return now
end

function link.wall()
  return midnight + now
end

local read_real_file = files.read

function files.read(folder, name)
  if given_files[name] == nil then
    return read_real_file(folder, name)
  end
  return given_files[name] or nil, not given_files[name] and name .. ": No such file or directory" or nil
end

function link.ask(question)
  if question.type == "store" then
    stored[question.key] = question.text
    return {}
  elseif question.type == "states" then
    return scenery.list(question.kind)
  end
  return question.type == "module" and find_module(question.name) or model.answer(question)
end

function link.send(message)
  if message.type == "log" then
    say((message.level == "log" and "log: " or "log: " .. message.level .. ": ") .. message.text)
  elseif message.type == "error" or message.type == "failed" then
    errors = errors + 1
    say("error: " .. message.text)
  elseif message.type == "reply" then
    replies[message.id] = message
  elseif message.type == "watch" then
    scenery.watch(message.kind)
  elseif message.session and dry_run then
    say(("%s: script: %s: dry run"):format(message.session, message.type))
    post({ type = "result", id = message.id })
  elseif message.session then
    post({ type = "result", id = message.id, refused = model.act(message) })
  end
end

model.say, model.post, model.settle = say, post, settle
scenery.say, scenery.post, scenery.settle = say, post, settle
test.session = model.session
test.protocol = scenery.setter("protocol", "Static", { "down", "start", "up", "stop", "flush", "removed" })
test.interface = scenery.setter("interface", "MultiAccess", { "up", "down", "removed" })

---@param caller string
---@param setup? table
---@param fields string[]
---@return table setup
local function take_setup(caller, setup, fields)
  setup = setup or {}
  for key in pairs(arguments.typed(caller, "the setup", setup, "table")) do
    arguments.choice(caller, "field", key, fields)
  end
  options = setup.options or options
  if setup.dry_run ~= nil then
    dry_run = arguments.typed(caller, "dry_run", setup.dry_run, "boolean")
  end
  return setup
end

---Runs the policy from its start, as a new runner would.
---@param caller string
local function load_policy(caller)
  for _, name in ipairs(RUNTIME) do
    package.loaded[name] = nil
  end
  script, timers, mailbox, started = require("script"), require("timers"), {}, true
  scenery.stop_watching()

  local message = {
    type = "load", name = model.SCRIPT, file = policy, options = {}, store = {}, dry_run = dry_run,
    time_limit = DEFAULT_TIME_LIMIT, memory_limit = DEFAULT_MEMORY_LIMIT,
  }
  for name, value in pairs(options) do
    message.options[name] = tostring(value)
  end
  for key, text in pairs(stored) do
    message.store[key] = text
  end

  post(model.state())
  script.receive(message)
  if not script.loaded then
    fail("%s: the policy did not load", caller)
  end
  settle()
end

function test.start(setup)
  if started then
    fail("test.start: the policy is already running")
  end
  setup = take_setup("test.start", setup, START_FIELDS)
  for key, value in pairs(setup.store or {}) do
    stored[key] = data.write("test.start", value, math.maxinteger)
  end

  local clock = arguments.clock("test.start", setup.time or "00:00")
  now = (clock.hour * 60 + clock.min) * 60 + clock.sec
  load_policy("test.start")
end

function test.reload(setup)
  if not started then
    fail("test.reload: call test.start first")
  end
  take_setup("test.reload", setup, RELOAD_FIELDS)
  say("reload")
  load_policy("test.reload")
end

function test.stored(key)
  return stored[key] and data.read(stored[key])
end

function test.file(name, text)
  text = text ~= nil and arguments.typed("test.file", "the text", text, "string")
  given_files[arguments.text("test.file", "the name", name)] = text
end

function test.advance(seconds)
  run_until(now + arguments.seconds("test.advance", seconds, 0))
end

function test.call(command, ...)
  if not started then
    fail("test.call: call test.start first")
  end
  calls = calls + 1
  local message = { type = "call", id = calls, command = command }
  for index, argument in ipairs({ ... }) do
    message[index] = tostring(argument)
  end
  say("call: " .. table.concat({ command, table.unpack(message) }, " "))
  post(message)
  run_until(now + LONGEST_CALL, function() return replies[message.id] end)

  local reply = replies[message.id] or fail('test.call: "%s" did not return within a day', command)
  reply.text = reply.json and reply.text:gsub("\n", "") or reply.text
  say((reply.ok and "reply: " or "failed: ") .. reply.text)
  if reply.ok then
    return reply.text
  end
  return nil, reply.text
end

function test.logged(text)
  for _, line in ipairs(transcript) do
    if line:find(text, 1, true) then
      return true
    end
  end
  return false
end

local function complain(text)
  io.stdout:flush()
  io.stderr:write(text, "\n")
  return false
end

---@param path string
---@return boolean ok
function simulator.check(path)
  policy, directory = read_file(path), path:match("^(.-)[^/]*$")
  local why = policy.refused or source.check(policy, find_module)
  return not why or complain(why)
end

---@param path string
---@param scenario_path string
---@return boolean ok
function simulator.test(path, scenario_path)
  if not simulator.check(path) then
    return false
  end
  local file = read_file(scenario_path)
  if file.refused then
    return complain(file.refused)
  end

  local scenario, why = source.compile(file, setmetatable({ test = test }, { __index = _G }))
  if not scenario then
    return complain(why)
  end
  local ok, problem = xpcall(scenario, require("scheduler").traceback)
  if not ok then
    return complain(problem)
  elseif not started then
    return complain(scenario_path .. ": the scenario never calls test.start")
  end
  return errors == 0 or complain(("the policy raised %d error(s)"):format(errors))
end

return simulator
