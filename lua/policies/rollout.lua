-- Applies one change in waves, checks each wave, and rolls every session back if one goes wrong.
--
--   option "action" "advertise";          or "withdraw"
--   option "capability" "multiprotocol";
--   option "family" "ipv6";               and "time", "role", "name" or "direction", as the capability needs
--   option "wave" 10;                     sessions at a time
--   option "settle" 30;                   seconds between a wave and its check
--   option "max_loss" 10;                 per cent of its other routes that a session may lose
--   option "min_routes" 0;                routes that each session must have in the family
--   option "recovery" 300;                seconds that the sessions get to come back after a daemon restart
--
--   lua call NAME "start" ["PATTERN"]     returns at once; sessions that are down are left out
--   lua call NAME "status"
--   lua call NAME "abort"                 rolls back, and returns when that is done

local POLL = 0.1 -- seconds
local RECOVERY_POLL = 1 -- seconds
local PAGE = 100 -- members under one key of the store, so that a wave rewrites little of it

---The options that say what a rollout does. Progress under one change means nothing under another.
---@class Change: bird.Params
local change = {
  action = bird.options.action or "advertise",
  capability = bird.options.capability or "multiprotocol",
  family = bird.options.family,
  time = bird.options.time, role = bird.options.role, name = bird.options.name, direction = bird.options.direction,
  ["dry run"] = bird.dry_run or nil,
}
local action, capability, family = change.action, change.capability, change.family
local wave_size = math.floor(bird.number_option("wave", 10))
local settle = bird.number_option("settle", 30)
local max_loss = bird.number_option("max_loss", 10)
local min_routes = bird.number_option("min_routes", 0)
local recovery = bird.number_option("recovery", 300)

assert(action == "advertise" or action == "withdraw", 'option "action" must be "advertise" or "withdraw"')
assert(wave_size >= 1, 'option "wave" must be 1 or more')

---A session's part in a rollout.
---@class Member
---@field name string
---@field routes? integer before the change; set once its wave has begun
---@field value? bird.Value what to go back to, where `overridden`
---@field overridden? true `revert` would lose what an earlier rollout or another script has set
---@field changed? true

---@class Rollout
---@field change Change
---@field status string
---@field size integer the number of members; 0 once it has ended
---@field passed integer members whose wave has passed its check
---@field waves integer waves that have passed
---@field failure? string

---@type Rollout
local rollout = bird.store:get("rollout") or { change = change, status = "Idle", size = 0, passed = 0, waves = 0 }
---@type Member[]
local members = {}
---@type table<string, Member>
local member_named = {}
---Those of the members that the script can see.
---@type table<Member, bird.Session>
local session_of = {}
local running = false
local store_is_full = false

---A rollout that outgrows the store runs on without it. What is there would mislead a later load, so it goes.
---@param key string
---@param value? table
local function save(key, value)
  if store_is_full then
    return
  end
  local ok, why = pcall(bird.store.set, bird.store, key, value)
  if not ok then
    store_is_full = true
    bird.store:set("rollout", nil)
    for page = 0, #members // PAGE do
      bird.store:set("members " .. page, nil)
    end
    bird.warn("This rollout would not go on after a reload: " .. why)
  end
end

---@param format string
local function announce(format, ...)
  rollout.status = format:format(...)
  save("rollout", rollout)
  bird.log(rollout.status)
end

---@param why? string
local function fail(why)
  if why and not rollout.failure then
    rollout.failure = why
    save("rollout", rollout)
  end
end

---Stores the pages that hold these members, and deletes those among them that have become empty.
---@param first integer
---@param last integer
local function save_members(first, last)
  for page = (first - 1) // PAGE, (last - 1) // PAGE do
    local list = table.move(members, page * PAGE + 1, (page + 1) * PAGE, 1, {})
    save("members " .. page, list[1] and list)
  end
end

---@param member Member
---@param session? bird.Session
local function enrol(member, session)
  members[#members + 1], member_named[member.name], session_of[member] = member, member, session
end

local function forget_members()
  local size = rollout.size
  members, member_named, session_of, rollout.size = {}, {}, {}, 0
  store_is_full = false
  save("rollout", rollout)
  save_members(1, size)
end

---@param first integer
---@param last integer
---@return Member[] present those that have a session
local function members_between(first, last)
  local list = {}
  for index = first, last do
    list[#list + 1] = session_of[members[index]] and members[index] or nil
  end
  return list
end

---@param source table the change, or a capability's value
---@return bird.Params
local function params_from(source)
  return {
    family = rollout.change.family,
    time = source.time, role = source.role, name = source.name, direction = source.direction,
  }
end

---@type string? asked for only once, since the answer brings all of a session's rows
local own_name

---The routes that the change should not touch: a family that comes or goes takes its own along.
---@param session bird.Session
local function steady_routes(session)
  -- The row has the capability's own name, however the option spells it.
  own_name = own_name or family and session:capability(capability, family).capability
  return session:routes() - (own_name == "multiprotocol" and session:routes(family) or 0)
end

---@param member Member
local function has_our_override(member)
  return session_of[member]:capability(rollout.change.capability, rollout.change.family).override == bird.name
end

---Notes what a session has before the change. In a wave that is repeated, the first notes hold.
---@param member Member
local function survey(member)
  if member.routes then
    return
  end
  local session = session_of[member]
  local was = session:capability(capability, family)
  local overridden = was.override ~= nil
  for _, row in ipairs(session:capabilities()) do
    overridden = overridden or row.override == bird.name
  end
  member.routes, member.overridden, member.value =
    steady_routes(session), overridden or nil, overridden and was.wanted or nil
end

---@param member Member
local function apply(member)
  local session = session_of[member]
  local ok, why = session[action](session, capability, params_from(change))
  -- A change that timed out keeps its override, which the next OPEN would carry.
  member.changed = member.changed or ok or has_our_override(member) or nil
  return ok, why
end

---@param member Member
local function undo(member)
  local session = session_of[member]
  if not member.overridden then
    return session:revert()
  elseif member.value then
    return session:advertise(rollout.change.capability, params_from(member.value))
  end
  return session:withdraw(rollout.change.capability, { family = rollout.change.family })
end

---@param member Member
local function check_unharmed(member)
  local session = session_of[member]
  if not session.established then
    return nil, "the session is down"
  end
  local had, has = member.routes or 0, steady_routes(session)
  if has < had * (1 - max_loss / 100) then
    return nil, ("routes fell from %d to %d"):format(had, has)
  end
  return true
end

---@param member Member
local function check(member)
  local session = session_of[member]
  local ok, why = check_unharmed(member)
  if ok and session:routes(family) < min_routes then
    return nil, ("%d %s routes, fewer than %s"):format(session:routes(family), family or "imported", min_routes)
  end
  return ok, why
end

---Runs one step on members, unless the rollout has already failed.
---@param list Member[]
---@param fn fun(member: Member): true?, string?
local function step(list, fn)
  local first = not rollout.failure and bird.parallel(list, fn)[1]
  fail(first and first.item.name .. ": " .. first.reason or nil)
end

---Waits, but no longer than until the rollout fails or `ready` says so.
---@param seconds number
---@param poll number
---@param ready? fun(): boolean
local function pause(seconds, poll, ready)
  local over = false
  local timer = bird.after(seconds, function() over = true end)
  while not (over or rollout.failure or ready and ready()) do
    bird.sleep(math.min(poll, seconds))
  end
  timer:cancel()
end

local function run_wave()
  local first, last = rollout.passed + 1, math.min(rollout.passed + wave_size, #members)
  local wave = members_between(first, last)
  announce("Wave %d of %d: %d of %d session(s) changed so far", rollout.waves + 1,
    rollout.waves + math.ceil((#members - rollout.passed) / wave_size), rollout.passed, #members)

  -- The way back is in the store before anything changes.
  step(wave, survey)
  save_members(first, last)
  step(wave, apply)
  save_members(first, last)
  pause(settle, POLL)
  step(wave, check)
  rollout.passed, rollout.waves = last, rollout.waves + 1
end

local function roll_back()
  announce("Rolling back: %s", rollout.failure)
  local changed = {}
  for _, member in ipairs(members_between(1, #members)) do
    changed[#changed + 1] = member.changed and member or nil
  end
  local failures = bird.parallel(changed, undo)
  for _, each in ipairs(failures) do
    bird.log(each.item.name .. ": not rolled back: " .. each.reason)
  end
  return ("Rolled back %d of %d session(s): %s"):format(#changed - #failures, #changed, rollout.failure)
end

local function run()
  while rollout.passed < #members and not rollout.failure do
    run_wave()
  end
  -- A later wave may have hurt an earlier one.
  local present = members_between(1, #members)
  step(present, check)

  rollout.status = rollout.failure and roll_back()
    or ("Done: %d session(s) changed in %d wave(s)"):format(#present, rollout.waves)
      .. (#present < #members and ("; %d gone and left out"):format(#members - #present) or "")
  forget_members()
  bird.log(rollout.status)
  running = false
end

---After a daemon restart every session is down, which is no fault of the change.
local function recover_and_run()
  local present = members_between(1, #members)
  local function all_back()
    return not bird.parallel(present, check_unharmed)[1]
  end
  if not rollout.failure and not all_back() then
    announce("Waiting up to %s s for the sessions and their routes to come back", recovery)
    pause(recovery, RECOVERY_POLL, all_back)
    step(present, check_unharmed)
  end
  run()
end

---@param fn function
local function launch(fn)
  running = true
  bird.after(0, fn)
end

bird.on("down", function(session)
  local member = running and member_named[session.name]
  if member and member.changed then
    fail(session.name .. ": the session went down")
  end
end)

bird.command("start", function(pattern, surplus)
  if surplus then
    return nil, "start takes one pattern"
  elseif running then
    return nil, "A rollout is running. " .. rollout.status
  end

  local all, up = bird.sessions(pattern), {}
  for _, session in ipairs(all) do
    up[#up + 1] = session.established and session or nil
  end
  if #up == 0 then
    return nil, "No session is up"
  end

  forget_members()
  for _, session in ipairs(up) do
    enrol({ name = session.name }, session)
  end
  save_members(1, #members)
  rollout = { change = change, status = "", size = #members, passed = 0, waves = 0 }
  announce("Started on %d session(s); %d down and left out", #up, #all - #up)
  launch(run)
  return rollout.status
end)

bird.command("status", function()
  return rollout.status
end)

bird.command("abort", function()
  local aborted = rollout
  if aborted.size == 0 then
    return nil, "No rollout is running"
  end
  fail("aborted")
  if not running then
    launch(run)
  end
  while aborted.size > 0 do
    bird.sleep(POLL)
  end
  return aborted.status
end)

---@return string? names of the options that differ from those with which the stored rollout began
local function changed_options()
  local names = {}
  for name, value in pairs(change) do
    names[#names + 1] = rollout.change[name] ~= value and name or nil
  end
  for name in pairs(rollout.change) do
    names[#names + 1] = change[name] == nil and name or nil
  end
  table.sort(names)
  return names[1] and table.concat(names, ", ")
end

local function load_members()
  local session_named = {}
  for _, session in ipairs(bird.sessions()) do
    session_named[session.name] = session
  end
  for page = 0, (rollout.size - 1) // PAGE do
    for _, member in ipairs(bird.store:get("members " .. page)) do
      enrol(member, session_named[member.name])
      if not session_of[member] then
        bird.warn(member.name .. ": left out of the rollout: it is not among the script's sessions")
      elseif member.routes and not member.changed then
        -- The script may have ended while it waited for this peer's answer.
        member.changed = has_our_override(member) or nil
      end
    end
  end
end

load_members()
local differences = changed_options()
if rollout.size == 0 then
  rollout.status = differences and "Idle" or rollout.status
elseif differences and not rollout.failure then
  rollout.status = ('Halted: the configuration changed (%s); change it back to go on, "abort", or "start" anew')
    :format(differences)
  bird.warn(rollout.status)
else
  launch(recover_and_run)
end
