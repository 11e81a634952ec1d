-- Raises the graceful restart time for a maintenance window, and restores it afterwards.
--
--   option "time" 900;         the restart time during the window, in seconds
--   option "window" "02:00";   open the window every day at this time; by default only on command
--   option "duration" 3600;    seconds until the window closes by itself
--
--   lua call NAME "start" ["TIME"]    returns once every peer has answered; fails if one would lose routes
--   lua call NAME "stop"
--   lua call NAME "status"

local default_time = bird.number_option("time", 900)
local duration = bird.number_option("duration", 3600)
local LONGEST_TIME = 4095
local CLOSED = "closed" -- in the store, in place of an open window's restart time and opening
local BAD_OPTION = 'option "time" must be a whole number from 0 to ' .. LONGEST_TIME

---@param text string|number
---@return integer? time nil unless graceful restart can carry it
local function restart_time(text)
  local time = math.tointeger(tonumber(text))
  return time and time >= 0 and time <= LONGEST_TIME and time or nil
end

-- No reason not to load: "start" may bring its own time, and an open window must still close.
if not restart_time(default_time) then
  bird.log(BAD_OPTION)
end

---The open window, if there is one.
---@type {time: integer, closes: integer, timer: bird.Timer}?
local window

---Logs a result and returns it as a command does.
---@param success string
---@param failure string a format for the number of failures
---@param failures bird.Failure[]
local function report(success, failure, failures)
  local lines = { #failures == 0 and success or failure:format(#failures) }
  for _, each in ipairs(failures) do
    lines[#lines + 1] = each.item.name .. ": " .. each.reason
  end
  local text = table.concat(lines, "\n")
  bird.log(text)
  if #failures > 0 then
    return nil, text
  end
  return text
end

---Of the families' rows, one that we want.
---@param rows bird.Capability[]
---@return bird.Capability
local function restart_row(rows)
  local found = {}
  for _, row in ipairs(rows) do
    if row.capability == "graceful_restart" and not found.wanted then
      found = row
    end
  end
  return found
end

---A session whose own time is long enough keeps it, and one without graceful restart does not get it.
---@param row bird.Capability
local function needs_raising(row)
  return window and row.wanted and (row.override == bird.name or row.wanted.time < window.time)
end

---A peer keeps the routes of the families that our capability lists, if it has the capability too (RFC 4724 4.2).
---@param rows bird.Capability[]
---@return string? why nil if the peer would keep all our routes
local function why_routes_are_lost(rows)
  local listed, helper = {}, false
  for _, row in ipairs(rows) do
    if row.capability == "graceful_restart" then
      helper = helper or row.received ~= nil
      if row.family then
        listed[row.family] = row.advertised
      end
    end
  end
  if not helper then
    return "the peer does not advertise graceful restart"
  end

  local missing = {}
  for _, row in ipairs(rows) do
    if row.capability == "multiprotocol" and row.in_force and not listed[row.family] then
      missing[#missing + 1] = row.family
    end
  end
  return #missing > 0 and "we do not advertise graceful restart for " .. table.concat(missing, ", ") or nil
end

---Sessions that are down or have graceful restart off are counted apart, and do not fail.
---@param session bird.Session
---@param rows bird.Capability[] the session's, as they are now
local function verdict(session, rows)
  local why = session.established and restart_row(rows).wanted and why_routes_are_lost(rows)
  if why then
    return nil, "routes would be lost: " .. why
  end
  return true
end

---@param session bird.Session
local function raise(session)
  return session:advertise("graceful_restart", { time = window.time })
end

---@param session bird.Session
local function restore(session)
  if restart_row(session:capabilities()).override ~= bird.name then
    return true
  end
  return session:revert()
end

local function stop()
  if window then
    window.timer:cancel()
    window = nil
  end
  bird.store:set("window", CLOSED)
  return report("Restart time restored", "Restart time not restored on %d session(s)",
    bird.parallel(bird.sessions(), restore))
end

---@param time integer
---@param opened integer the window closes `duration` after this
local function open_window(time, opened)
  if window then
    window.timer:cancel()
  end
  bird.store:set("window", { time = time, opened = opened })
  local left = math.min(opened + duration - os.time(), duration)
  window = { time = time, closes = opened + math.ceil(duration), timer = bird.after(math.max(left, 0), stop) }
end

---@param text? string|number
local function start(text)
  local time = restart_time(text or default_time)
  if not time then
    return nil, ("The restart time must be a whole number of seconds from 0 to %d"):format(LONGEST_TIME)
  end
  open_window(time, os.time())

  local count = { up = 0, down = 0, without = 0 }
  local failures = bird.parallel(bird.sessions(), function(session)
    local rows = session:capabilities()
    if needs_raising(restart_row(rows)) then
      local ok, why = raise(session)
      if not ok then
        return nil, why
      end
      rows = session:capabilities() -- the peer may have changed its own while we waited
    end
    local kind = not restart_row(rows).wanted and "without" or session.established and "up" or "down"
    count[kind] = count[kind] + 1
    return verdict(session, rows)
  end)
  return report(
    ("Restart time %d s: confirmed by all %d peer(s) that are up; %d down"):format(time, count.up, count.down)
      .. (count.without > 0 and ("; %d without graceful restart"):format(count.without) or ""),
    "Restart time " .. time .. " s: not confirmed by %d peer(s)", failures)
end

bird.command("start", function(time, surplus)
  if surplus then
    return nil, "start takes only a time in seconds, and applies to all sessions"
  end
  return start(time)
end)

bird.command("stop", function(surplus)
  if surplus then
    return nil, "stop takes no argument, and applies to all sessions"
  end
  return stop()
end)

bird.command("status", function()
  local lines = { window and "Window open until " .. os.date("%H:%M:%S", window.closes) or "Window closed" }
  for _, session in ipairs(bird.sessions()) do
    local advertised = restart_row(session:capabilities()).advertised
    lines[#lines + 1] = session.name .. ": "
      .. (not session.established and "down" or advertised and advertised.time .. " s" or "no graceful restart")
  end
  return table.concat(lines, "\n")
end)

-- For sessions that come up while the window is open. An override of ours was in the OPEN already,
-- unless the script ended before it had got to this session.
bird.on("up", function(session)
  if not window then
    return
  end
  local rows = session:capabilities()
  if needs_raising(restart_row(rows)) and restart_row(rows).wanted.time ~= window.time then
    local ok, why = raise(session)
    if not ok then
      bird.log(session.name .. ": restart time not raised: " .. why)
    end
    rows = session:capabilities()
  end
  local safe, why = verdict(session, rows)
  if not safe then
    bird.log(session.name .. ": " .. why)
  end
end)

if bird.options.window then
  bird.at(bird.options.window, function()
    assert(start() or window, BAD_OPTION)
  end)
end

---@return integer? time that an override of ours holds on some session
local function raised_time()
  for _, session in ipairs(bird.sessions()) do
    local row = restart_row(session:capabilities())
    if row.override == bird.name and row.wanted then
      return row.wanted.time
    end
  end
end

local stored = bird.store:get("window")
if stored == CLOSED then
  -- The script may have ended before it had restored every session.
  if raised_time() then
    bird.after(0, stop)
  end
elseif stored and os.time() >= stored.opened + duration then
  bird.after(0, stop)
elseif stored then
  open_window(stored.time, stored.opened)
else
  -- Overrides of which the store knows nothing mean that a window was open, and it must still close.
  local time = raised_time()
  if time then
    open_window(time, os.time())
  end
end
