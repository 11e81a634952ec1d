-- A heap of alarms, and on it the timers that scripts set.

local link = require("link")
local scheduler = require("scheduler")

local timers = {
  count = 0, -- set by the script, and neither over nor cancelled
}

local CLOCK_CHECK = 60 -- seconds; the wall clock can be stepped while a daily timer waits

---@class Alarm
---@field time number
---@field order integer keeps alarms for one time in the order they were set
---@field ring function
---@field index? integer

---@type Alarm[]
local heap = {}
local alarms_set = 0

local function earlier(a, b)
  return a.time < b.time or a.time == b.time and a.order < b.order
end

---Moves `alarm` from `index` to its place.
local function settle(alarm, index)
  while true do
    local other = index // 2
    if other < 1 or not earlier(alarm, heap[other]) then
      other = 2 * index
      if heap[other + 1] and earlier(heap[other + 1], heap[other]) then
        other = other + 1
      end
      if not heap[other] or not earlier(heap[other], alarm) then
        break
      end
    end
    heap[index], heap[other].index = heap[other], index
    heap[other], index = alarm, other
  end
  heap[index], alarm.index = alarm, index
end

---@param alarm Alarm
local function remove(alarm)
  local index = alarm.index
  if index then
    local last = table.remove(heap)
    alarm.index = nil
    if last ~= alarm then
      settle(last, index)
    end
  end
end

-- For a command that returns one: it has no form in JSON.
local HANDLE = { __tostring = function() return "timer" end }

---Calls `ring` after `delay` seconds, outside any handler.
---@param delay number
---@param ring function
---@return Alarm
function timers.alarm(delay, ring)
  alarms_set = alarms_set + 1
  local alarm = { time = link.now() + delay, order = alarms_set, ring = ring, index = #heap + 1 }
  heap[alarm.index] = alarm
  settle(alarm, alarm.index)
  return alarm
end

---@return number? time of the next alarm
function timers.next_time()
  return heap[1] and heap[1].time
end

---Rings the alarms that are due. Those set meanwhile wait, so that messages get their turn.
function timers.run()
  local now, newest = link.now(), alarms_set
  while heap[1] and heap[1].time <= now and heap[1].order <= newest do
    local alarm = heap[1]
    remove(alarm)
    alarm.ring()
  end
end

---@param label string
---@param fn function
---@param first number seconds until the first alarm
---@param plan fun(): boolean, number? whether `fn` is due now, and the seconds until the next alarm
---@return bird.Timer
local function start(label, fn, first, plan)
  local alarm, running

  local function cancel()
    if alarm then
      remove(alarm)
      alarm, timers.count = nil, timers.count - 1
    end
  end

  local function ring()
    local due, delay = plan()
    if delay then
      alarm = timers.alarm(delay, ring)
    else
      cancel()
    end
    if due and not running then
      running = true
      scheduler.spawn(label, function() running = false end, fn)
    end
  end

  alarm = timers.alarm(first, ring)
  timers.count = timers.count + 1
  return setmetatable({ cancel = cancel }, HANDLE)
end

---@param delay number
---@param fn function
function timers.after(delay, fn)
  return start("timer", fn, delay, function() return true end)
end

---@param period number
---@param fn function
function timers.every(period, fn)
  return start("timer", fn, period, function() return true, period end)
end

---The first moment after `since` at which the local clock shows `clock`.
---@param clock {hour: integer, min: integer, sec: integer}
---@param since number
local function next_occurrence(clock, since)
  local today = os.date("*t", math.floor(since))
  for day = today.day, math.maxinteger do
    local time = os.time({
      year = today.year, month = today.month, day = day, hour = clock.hour, min = clock.min, sec = clock.sec,
    })
    if time > since then
      return time
    end
  end
end

---@param clock {hour: integer, min: integer, sec: integer}
---@param fn function
function timers.daily(clock, fn)
  local target = next_occurrence(clock, link.wall())
  local function delay()
    return math.min(target - link.wall(), CLOCK_CHECK)
  end

  return start("daily timer", fn, delay(), function()
    local due = link.wall() >= target
    if due then
      target = next_occurrence(clock, link.wall())
    end
    return due, delay()
  end)
end

return timers
