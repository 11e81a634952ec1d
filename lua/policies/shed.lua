-- Withdraws a family from a session that sends too many of its routes, and tries it again later.
-- Unlike an import limit, this keeps the session and its other families up, and stops the peer from sending.
--
--   option "family" "ipv6";
--   option "limit" 250000;    imported routes; must be set
--   option "interval" 5;      seconds between checks
--   option "retry" 300;       seconds until the family is advertised again
--
--   lua call NAME "status"

local family = bird.options.family or "ipv6"
local limit = bird.number_option("limit")
local interval = bird.number_option("interval", 5)
local retry = bird.number_option("retry", 300)

---What the store holds under the name of a session that is left alone.
---@class Hold
---@field family bird.Family
---@field why string
---@field since integer
---@field restoring? true the override may be gone, and the family not yet back

-- Why each session is left alone for now.
---@type table<bird.Session, string>
local held = {}

---@param session bird.Session
---@param which bird.Family
local function is_shed(session, which)
  local row = session:capability("multiprotocol", which)
  return row.override == bird.name and not row.wanted
end

---A standby family stays off after `revert`: shedding it replaced the override of the script that had added it.
---@param session bird.Session
---@param which bird.Family
local function restore(session, which)
  local ok, why = session:revert()
  if ok and not session:capability("multiprotocol", which).wanted then
    return session:advertise("multiprotocol", { family = which })
  end
  return ok, why
end

---@param session bird.Session
---@param which bird.Family
---@param why string
---@return Hold
local function remember(session, which, why)
  local record = { family = which, why = why, since = os.time() }
  bird.store:set(session.name, record)
  return record
end

---@param session bird.Session
---@param record Hold
---@param seconds number until the next try
local function hold(session, record, seconds)
  held[session] = record.why
  bird.log(("%s: %s; next try in %s s"):format(session.name, record.why, seconds))

  bird.after(seconds, function()
    if record.restoring or is_shed(session, record.family) then
      record.restoring = true
      bird.store:set(session.name, record)
      local ok, refusal = restore(session, record.family)
      if not ok then
        local why = ("%s not restored: %s"):format(record.family, refusal)
        return hold(session, remember(session, record.family, why), retry)
      end
      bird.log(("%s: %s restored"):format(session.name, record.family))
    end
    held[session] = nil
    bird.store:set(session.name, nil)
  end)
end

---@param session bird.Session
local function shed(session)
  local excess = ("%d %s routes, over the limit of %s"):format(session:routes(family), family, limit)
  held[session] = excess
  remember(session, family, excess)
  local ok, why = session:withdraw("multiprotocol", { family = family })
  hold(session, remember(session, family, excess .. (ok and ": withdrawn" or ": not withdrawn: " .. why)), retry)
end

bird.every(interval, function()
  for _, session in ipairs(bird.sessions()) do
    if not held[session] and session:routes(family) > limit then
      -- In a handler of its own, so that a peer that is slow to answer delays no other.
      held[session] = "over the limit"
      bird.after(0, function() shed(session) end)
    end
  end
end)

bird.command("status", function()
  local lines = {}
  for _, session in ipairs(bird.sessions()) do
    lines[#lines + 1] = session.name .. ": " .. (held[session] or session:routes(family) .. " " .. family .. " routes")
  end
  return table.concat(lines, "\n")
end)

-- Overrides outlive the script, and so must the plan to restore them.
for _, session in ipairs(bird.sessions()) do
  local record = bird.store:get(session.name)
  if record and (record.restoring or is_shed(session, record.family)) then
    if record.family == family then
      hold(session, record, math.max(math.min(record.since + retry - os.time(), retry), 0))
    else
      record.why = ('%s is withdrawn, but option "family" has changed'):format(record.family)
      hold(session, record, 0)
    end
  elseif is_shed(session, family) then
    hold(session, remember(session, family, family .. " was withdrawn before this script loaded"), retry)
  elseif record then
    bird.store:set(session.name, nil)
  end
end
