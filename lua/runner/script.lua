-- One script: its `bird` table, and what each message from the daemon does to it.

local arguments = require("arguments")
local files = require("files")
local json = require("json")
local limits = require("limits")
local link = require("link")
local sandbox = require("sandbox")
local scheduler = require("scheduler")
local sessions = require("sessions")
local source = require("source")
local states = require("states")
local store = require("store")
local timers = require("timers")

local script = { loaded = false }

local EVENTS = { "up", "down", "revision", "refresh", "overflow", "protocol", "interface" }
local WATCHED = { protocol = true, interface = true } -- events that the daemon sends only on request
local WILDCARDS = { ["*"] = ".*", ["?"] = "." }
local NOT_IN_PATTERN = "[^%w_.:*?-]"
local LONGEST_LOG = 8192
local LONGEST_REPLY = 100000
local LONGEST_LIST = 400
local SHORTEST_PERIOD = 0.01
local SHORTEST_SLEEP = 0.001

local bird = {
  store = store.api,
  json = { decode = json.decode, encode = function(value) return json.encode("bird.json.encode", value) end },
}
local directory -- of the script
local handlers, commands = {}, {}
local up = {} -- name -> session, for those whose last event was "up"
local events_taken = 0
local summary -- of handlers and commands; nil once they change

local function shorten(text, longest)
  return #text > longest and text:sub(1, longest) .. "... (cut short)" or text
end

for _, level in ipairs({ "debug", "log", "warn", "error" }) do
  bird[level] = function(...)
    local parts = table.pack(...)
    for index = 1, parts.n do
      parts[index] = tostring(parts[index])
    end
    link.send({ type = "log", level = level, text = shorten(table.concat(parts, " "), LONGEST_LOG) })
  end
end

function bird.read(name)
  if arguments.typed("bird.read", "the name", name, "string"):find("\0", 1, true) then
    return nil, "the name holds a zero octet"
  end
  return files.read(directory, name)
end

function scheduler.report(text)
  link.send({ type = "error", text = shorten(text, LONGEST_LOG) })
end

---Lua drops surplus arguments without a word.
---@param caller string
---@param last string the last argument that counts
local function nothing_after(caller, last, surplus)
  if surplus ~= nil then
    arguments.warn_once(("%s: arguments after %s are ignored"):format(caller, last))
  end
end

function bird.number_option(name, default)
  local text = bird.options[arguments.text("bird.number_option", "the name", name)]
  local number = tonumber(text or default)
  if not (number and number >= 0 and number < math.huge) then
    scheduler.fail('option "%s" must be %s', name, text and ('a number, 0 or more, not "%s"'):format(text) or "set")
  end
  return number
end

function bird.on(name, fn, surplus)
  nothing_after("bird.on", "the handler", surplus)
  arguments.choice("bird.on", "event", name, EVENTS)
  arguments.typed("bird.on", "the handler", fn, "function")
  if WATCHED[name] and not handlers[name] then
    link.send({ type = "watch", kind = name })
  end
  handlers[name], summary = handlers[name] or {}, nil
  table.insert(handlers[name], fn)
end

function bird.command(name, fn)
  arguments.text("bird.command", "the name", name)
  commands[name], summary = arguments.typed("bird.command", "the handler", fn, "function"), nil
end

function bird.after(seconds, fn, surplus)
  nothing_after("bird.after", "the handler", surplus)
  return timers.after(math.max(arguments.seconds("bird.after", seconds, 0), SHORTEST_SLEEP),
    arguments.typed("bird.after", "the handler", fn, "function"))
end

function bird.every(seconds, fn, surplus)
  nothing_after("bird.every", "the handler", surplus)
  return timers.every(arguments.seconds("bird.every", seconds, SHORTEST_PERIOD),
    arguments.typed("bird.every", "the handler", fn, "function"))
end

function bird.at(clock, fn, surplus)
  nothing_after("bird.at", "the handler", surplus)
  return timers.daily(arguments.clock("bird.at", clock), arguments.typed("bird.at", "the handler", fn, "function"))
end

function bird.sleep(seconds)
  seconds = math.max(arguments.seconds("bird.sleep", seconds, 0), SHORTEST_SLEEP)
  scheduler.wait("bird.sleep", function(wake) timers.alarm(seconds, wake) end)
end

function bird.parallel(items, fn, surplus)
  nothing_after("bird.parallel", "the handler", surplus)
  local left, failed = #arguments.list("bird.parallel", "the list", items), {}
  arguments.typed("bird.parallel", "the handler", fn, "function")
  if left == 0 then
    return failed
  end

  local list, reasons = table.move(items, 1, left, 1, {}), {}
  scheduler.wait("bird.parallel", function(wake)
    for index = 1, left do
      local function done(ok, result, why)
        if not ok or not result and why then
          reasons[index] = ok and why or result:match("[^\n]*")
        end
        left = left - 1
        if left == 0 then
          timers.alarm(0, wake)
        end
      end
      timers.alarm(0, function() scheduler.spawn("bird.parallel", done, fn, list[index]) end)
    end
  end)

  for _, index in ipairs(arguments.sorted_keys(reasons)) do
    failed[#failed + 1] = { item = list[index], reason = reasons[index] }
  end
  return failed
end

---Those items of the daemon's answer whose names match the pattern.
---@param caller string
---@param question table
---@return {name: string}[]
local function matching(caller, question, pattern, surplus)
  nothing_after(caller, "the pattern", surplus)
  local glob = pattern == nil and "*" or arguments.text(caller, "the pattern", pattern)
  local whole = "^" .. glob:gsub("%p", function(char) return WILDCARDS[char] or "%" .. char end) .. "$"
  local list = {}
  for _, item in ipairs(link.ask(question)) do
    list[#list + 1] = item.name:find(whole) and item or nil
  end
  if #list == 0 and glob:find(NOT_IN_PATTERN) then
    arguments.warn_once(caller .. ": it takes one pattern, whose only wildcards are * and ?")
  end
  return list
end

function bird.sessions(pattern, surplus)
  local list = matching("bird.sessions", { type = "sessions" }, pattern, surplus)
  for index, facts in ipairs(list) do
    list[index] = sessions.get(facts, true)
  end
  return list
end

function bird.protocols(pattern, surplus)
  return matching("bird.protocols", { type = "states", kind = "protocol" }, pattern, surplus)
end

function bird.interfaces(pattern, surplus)
  return matching("bird.interfaces", { type = "states", kind = "interface" }, pattern, surplus)
end

function bird.session(name)
  local facts = link.ask({ type = "facts", session = arguments.text("bird.session", "the name", name) }).session
  if not facts and name:find("[*?]") then
    arguments.warn_once("bird.session: it takes a name; bird.sessions takes a pattern")
  end
  return facts and sessions.get(facts, true)
end

---Starts the handlers of an event. Those that one of them adds wait for the next event.
local function fire(name, label, ...)
  local list = handlers[name] or {}
  for index = 1, #list do
    scheduler.spawn(label, nil, list[index], ...)
  end
end

local function fire_for(session, name, event)
  if name == "up" or name == "down" then
    up[session.name] = name == "up" and session or nil
  end
  fire(name, name .. " handler for " .. session.name, session, event)
end

local receive = { result = sessions.resolve, ping = function() end }

function receive.load(message)
  limits.set(message.time_limit, message.memory_limit)
  bird.name, bird.options, bird.dry_run = message.name, message.options, message.dry_run
  directory = message.file.path:match("^.*/") or "."
  store.load(message.store, message.dry_run)

  local chunk, why = source.compile(message.file, sandbox.new(bird))
  if chunk then
    -- Until the script first waits, an error means that it has not loaded.
    local report = scheduler.report
    scheduler.report = function(text) why = text end
    scheduler.spawn("script", nil, chunk)
    scheduler.report = report
  end
  link.send(why and { type = "failed", text = shorten(why, LONGEST_LOG) } or { type = "ready" })
  script.loaded = not why
end

function receive.check(message)
  local why, read = source.check(message.file, sandbox.find_module)
  if why then
    return link.send({ type = "failed", text = shorten(why, LONGEST_LOG) })
  end
  local names = read and arguments.sorted_keys(read)
  link.send({ type = "ready", options = names, text = names and shorten(table.concat(names, ", "), LONGEST_LIST) })
end

---The sessions that are up: sent after loading, and after events were dropped.
function receive.state(message)
  if message.dropped > 0 then
    fire("overflow", "overflow handler", message.dropped)
  end
  local listed = {}
  for _, facts in ipairs(message) do
    listed[facts.name] = true
  end
  for _, name in ipairs(arguments.sorted_keys(up)) do
    if not listed[name] then
      fire_for(up[name], "down", { reason = "unknown: the script missed the event" })
    end
  end
  for _, facts in ipairs(message) do
    fire_for(sessions.get(facts), "up", {})
  end
end

function receive.event(message)
  local name, is_up = message.name, up[message.session.name]
  events_taken = events_taken + 1

  -- A "state" message may have told of it already.
  if not (name == "up" and is_up or name == "down" and not is_up) then
    fire_for(sessions.get(message.session), name, message.event)
  end
end

local function fire_state(kind, item)
  fire(kind, kind .. " handler for " .. item.name, item)
end

function receive.states(message)
  states.replace(message.kind, message, fire_state)
end

function receive.change(message)
  events_taken = events_taken + 1
  states.change(message.kind, message[1], fire_state)
end

local function command_names()
  return shorten(table.concat(arguments.sorted_keys(commands), ", "), LONGEST_LIST)
end

---@param result any of a command
---@return string text
---@return boolean? is_json
local function reply_text(result)
  local meta = debug.getmetatable(result)
  if type(result) ~= "table" or meta and rawget(meta, "__tostring") then
    return result == nil and "" or tostring(result)
  end
  local text = json.reply("its result", result)
  if #text > LONGEST_REPLY then
    scheduler.fail("its result is over %d octets of JSON", LONGEST_REPLY)
  end
  return text, true
end

function receive.call(message)
  local changes, is_json = store.changes, nil

  local function reply(ok, text)
    link.send({
      type = "reply", id = message.id, ok = ok, text = shorten(text, LONGEST_REPLY), json = is_json,
      stored = store.changes > changes,
    })
  end

  local command = commands[message.command]
  if not command then
    return reply(false, ('No command "%s"; valid: %s'):format(message.command,
      next(commands) and command_names() or "none"))
  end

  local shape = debug.getinfo(command, "u")
  if not shape.isvararg and #message > shape.nparams then
    arguments.warn_once(('command "%s" takes %d argument(s); more are ignored'):format(message.command, shape.nparams))
  end

  -- tostring can run script code, so it belongs inside the handler.
  local function run()
    local result, why = command(table.unpack(message))
    if not result and why ~= nil then
      return false, tostring(why)
    end
    result, is_json = reply_text(result)
    return true, result
  end

  scheduler.spawn(('command "%s"'):format(message.command), function(ended, ok, text)
    if ended then
      reply(ok, text)
    else
      reply(false, ok:match("[^\n]*"))
    end
  end, run)
end

---@param message {type: string}
function script.receive(message)
  receive[message.type](message)
end

---What `show protocols all` prints. It also tells the daemon how far the script is with its events.
function script.status()
  if not summary then
    local names = {}
    for _, name in ipairs(EVENTS) do
      local count = handlers[name] and #handlers[name]
      names[#names + 1] = count and (count > 1 and ("%s (%d)"):format(name, count) or name)
    end
    summary = { handlers = table.concat(names, ", "), commands = command_names() }
  end
  return {
    type = "status", handlers = summary.handlers, commands = summary.commands, timers = timers.count,
    waiting = scheduler.active, memory = limits.memory(), events = events_taken,
  }
end

return script
