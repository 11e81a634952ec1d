-- Applies the changes that wait for the next OPEN (`fallback wait`) by graceful reconnect, a few sessions at a time.
-- It stops at the first session that comes back with too few routes. One that cannot reconnect gracefully is skipped.
--
--   option "window" "02:00";   open the window every day at this time; by default only on command
--   option "duration" 3600;    seconds for which the window is open
--   option "wave" 3;           sessions at a time
--   option "settle" 30;        seconds between a wave's last End-of-RIB and its check
--   option "max_loss" 10;      per cent of its routes in a family that a session may lose
--   option "min_routes" 0;     routes that each session must have in all
--   option "recovery" 300;     seconds until the check of a wave that a reload or a daemon restart interrupted
--
--   lua call NAME "start"      opens the window now, and returns at once
--   lua call NAME "stop"       begins no further wave, in this window or a later one, until "resume"
--   lua call NAME "resume"
--   lua call NAME "status"

local POLL = 10 -- seconds between looks for changes that began to wait while the window is open
local LARGEST_WAVE = 500 -- so that its route counts fit into one value of the store

local daily = bird.options.window
local duration = bird.number_option("duration", 3600)
local wave_size = math.floor(bird.number_option("wave", 3))
local settle = bird.number_option("settle", 30)
local max_loss = bird.number_option("max_loss", 10)
local min_routes = bird.number_option("min_routes", 0)
local recovery = bird.number_option("recovery", 300)

assert(wave_size >= 1 and wave_size <= LARGEST_WAVE, 'option "wave" must be from 1 to ' .. LARGEST_WAVE)
assert(duration > 0, 'option "duration" must be more than 0')

---@alias Counts table<bird.Family, integer> imported routes

---What outlives the script.
---@class State
---@field started? integer when "start" last opened the window
---@field stopped? string why no wave may begin
---@field wave? table<string, Counts> the sessions that await their check, and what they had before

---@type State
local state = bird.store:get("state") or {}

---The sessions that are not tried again in the window that opened at `skipped_in`, and why.
---@type table<bird.Session, string>
local skipped = {}
---@type integer?
local skipped_in

---Why each session last went down, since its reconnect began or ended.
---@type table<bird.Session, string>
local downs = {}

local working = false

local function save()
  bird.store:set("state", state)
end

---@param now integer
---@return integer time the last at which the daily window opened
local function last_daily_opening(now)
  local hour, min, sec = daily:match("(%d+):(%d+):?(%d*)")
  local today = os.date("*t", now)
  local function opening(day)
    return os.time({
      year = today.year, month = today.month, day = day, hour = hour, min = min, sec = tonumber(sec) or 0,
    })
  end
  return opening(today.day) <= now and opening(today.day) or opening(today.day - 1)
end

---@return integer? time at which the window opened; nil while it is closed
local function open_since()
  local now = os.time()
  local started = state.started and state.started <= now and state.started or 0
  local opened = math.max(started, daily and last_daily_opening(now) or 0)
  return opened > 0 and now < opened + duration and opened or nil
end

---@param why string
local function stop(why)
  bird.warn("Stopped: " .. why)
  state.stopped = state.stopped or why
  save()
end

---@param session bird.Session
---@param why string
local function skip(session, why)
  skipped[session] = why
  bird.warn(session.name .. ": skipped: " .. why)
end

---@param session bird.Session
---@return Counts
local function count_routes(session)
  local counts = {}
  for _, family in ipairs(session:families()) do
    counts[family] = session:routes(family)
  end
  return counts
end

---@param session bird.Session
---@param before Counts
---@return string? harm
local function harm_to(session, before)
  if downs[session] then
    return "the session went down: " .. downs[session]
  elseif not session.established then
    return "the session is down"
  end
  for _, family in ipairs(session:families()) do
    local had, has = before[family] or 0, session:routes(family)
    -- A family that the change takes away takes its routes along.
    if has < had * (1 - max_loss / 100) and session:capability("multiprotocol", family).wanted then
      return ("%s routes fell from %d to %d"):format(family, had, has)
    end
  end
  return session:routes() < min_routes and ("%d routes, fewer than %s"):format(session:routes(), min_routes) or nil
end

local function check_wave()
  local wave = state.wave
  state.wave = nil
  for _, session in ipairs(bird.sessions()) do
    local before = wave[session.name]
    local harm = before and harm_to(session, before)
    if harm then
      stop(session.name .. ": " .. harm)
    elseif before and session.waiting then
      skip(session, bird.dry_run and "dry run" or "the change still waits")
    elseif before then
      bird.log(("%s: reconnected, with %d routes"):format(session.name, session:routes()))
    end
  end
  save()
end

---@param session bird.Session
local function reconnect(session)
  downs[session] = nil
  local ok, why = session:reconnect()
  if ok then
    downs[session] = nil
    return
  end

  state.wave[session.name] = nil
  -- A refusal leaves the connection alone.
  if downs[session] or not session.established then
    stop(session.name .. ": " .. why)
  else
    skip(session, why)
  end
end

---@param wave bird.Session[]
local function run_wave(wave)
  state.wave = {}
  for _, session in ipairs(wave) do
    state.wave[session.name] = count_routes(session)
  end
  save()
  bird.parallel(wave, reconnect)
  if next(state.wave) then
    save()
    bird.sleep(settle)
    return check_wave()
  end
  state.wave = nil
  save()
end

---Goes once through the sessions, for as long as the window is open.
local function run_waves()
  local opened = open_since()
  if not opened or state.stopped then
    return
  elseif opened ~= skipped_in then
    skipped, skipped_in = {}, opened
  end

  local sessions, position = bird.sessions(), 0
  while position < #sessions and open_since() and not state.stopped do
    local wave = {}
    while position < #sessions and #wave < wave_size do
      position = position + 1
      local session = sessions[position]
      wave[#wave + 1] = session.established and session.waiting and not skipped[session] and session or nil
    end
    if #wave > 0 then
      run_wave(wave)
    end
  end
end

local function work()
  if working then
    return
  end
  working = true
  local _ <close> = setmetatable({}, { __close = function() working = false end })

  -- Nobody tells us of these sessions' End-of-RIB, and until then their stale routes would pass for the peer's.
  if state.wave then
    bird.log(("A wave was interrupted; its check follows in %s s"):format(recovery))
    bird.sleep(recovery)
    check_wave()
  end
  run_waves()
end

---@return string
local function headline()
  local opened = open_since()
  return state.stopped and "Stopped: " .. state.stopped
    or opened and "Window open until " .. os.date("%H:%M:%S", opened + math.ceil(duration))
    or daily and "Window closed until " .. daily
    or "Window closed"
end

---Gives the skipped sessions another try, and replies with the window's state.
local function go_on()
  skipped_in = nil
  save()
  bird.after(0, work)
  bird.log(headline())
  return headline()
end

---@param name string
---@param handler fun(): string?, string?
local function command(name, handler)
  bird.command(name, function(surplus)
    if surplus then
      return nil, name .. " takes no argument, and applies to all sessions"
    end
    return handler()
  end)
end

command("start", function()
  if state.stopped then
    return nil, headline() .. '\nUse "resume" first'
  end
  state.started = os.time()
  return go_on()
end)

command("stop", function()
  stop("on command")
  return headline()
end)

command("resume", function()
  if not state.stopped then
    return nil, "Not stopped"
  end
  state.stopped = nil
  return go_on()
end)

command("status", function()
  local lines = { headline() }
  for _, session in ipairs(bird.sessions()) do
    if state.wave and state.wave[session.name] then
      lines[#lines + 1] = session.name .. ": awaits its check"
    elseif session.waiting then
      lines[#lines + 1] = session.name .. ": "
        .. (skipped[session] and "skipped: " .. skipped[session] or "waiting: " .. session.waiting)
    end
  end
  return table.concat(lines, "\n")
end)

bird.on("down", function(session, event)
  if state.wave and state.wave[session.name] then
    downs[session] = event.reason or "for an unknown reason"
  end
end)

if daily then
  bird.at(daily, work)
end
bird.every(POLL, work)
bird.after(0, work)

if state.stopped then
  bird.warn(headline())
end
