-- A Wireshark dissector for BGP's CAPABILITY and ENHANCED-CAPABILITY messages, Route Refresh Options and Prefix ORF.
-- It takes BGP's TCP port, and leaves every other message to Wireshark's own dissector.
--
-- Wireshark has had Lua 5.1 to 5.4, so there are no bit operators here.

local MARKER = string.rep("\255", 16)
local HEADER_SIZE, LENGTH_AT, TYPE_AT = 19, 16, 18
local ROUTE_REFRESH = 5
local MULTIPROTOCOL, EXTENDED_NEXT_HOP, ROLE, GRACEFUL_RESTART, AS4 = 1, 5, 9, 64, 65
local DYNAMIC, ADD_PATH, LONG_LIVED, HOSTNAME = 67, 69, 71, 73
local ORF, PREFIX_ORF = 3, 64
local PLAIN_REQUEST, PLAIN_SIZE, OPTIONS_REQUEST = 0, 4, 3
local ORF_DEFER = 2
local NACK = 3
local CAPABILITIES_PARAMETER = 2
local OPTION_ROUTE_TYPE, OPTION_PREFIX, OPTION_RD = 1, 2, 3
local AFI_IPV4, AFI_IPV6 = 1, 2

local CAPABILITIES = {
  [1] = "multiprotocol", [2] = "route refresh", [3] = "orf",
  [5] = "extended next hop", [6] = "extended messages", [9] = "role",
  [64] = "graceful restart", [65] = "as4", [67] = "dynamic capabilities", [69] = "add paths",
  [70] = "enhanced route refresh", [71] = "long lived graceful restart", [72] = "policy distribution",
  [73] = "hostname",
}
local FAMILIES = {
  ["1/1"] = "ipv4", ["1/2"] = "ipv4 multicast", ["1/4"] = "ipv4 mpls", ["1/128"] = "vpn4 mpls",
  ["1/129"] = "vpn4 multicast", ["1/133"] = "flow4", ["25/70"] = "evpn",
  ["2/1"] = "ipv6", ["2/2"] = "ipv6 multicast", ["2/4"] = "ipv6 mpls", ["2/128"] = "vpn6 mpls",
  ["2/129"] = "vpn6 multicast", ["2/133"] = "flow6",
}
local ACTIONS = { [0] = "advertise", "withdraw" }
local ROLES = { [0] = "provider", "rs_server", "rs_client", "customer", "peer" }
local DIRECTIONS = { "rx", "tx", "both" }
local SUBTYPES = { [0] = "Init", "Ack", "AckConfirm", "Nack" }
local NACKS = { "advertised already", "not advertised", "another revision is pending", "unexpected event", "malformed" }
local REFRESHES = { [3] = "request", [4] = "BoRR", [5] = "EoRR" }
local OPTIONS = { "route type", "prefix", "rd" }
local ORF_ACTIONS = { [0] = "add", "remove" }   -- the others remove all

---@class Dialect
---@field name string
---@field sequence integer octets of a sequence number
---@field length integer octets of a value's length
---@field bare_ack? boolean an Ack may end after its sequence number
---@field parameter? boolean the capability is inside an optional parameter, as in an OPEN

-- In the order in which they are tried. What freeRouter writes would pass for Route Refresh in the drafts.
---@type Dialect[]
local DIALECTS = {
  { name = "legacy", sequence = 0, length = 1 },
  { name = "freertr", sequence = 4, length = 1, bare_ack = true, parameter = true },
  { name = "draft19", sequence = 4, length = 2 },
  { name = "draft05", sequence = 4, length = 1, bare_ack = true },
}

local dyncap = Proto("dyncap", "BGP Dynamic Capabilities")
local bgp = Dissector.get("bgp")

local fields = {
  length = ProtoField.uint16("dyncap.length", "Length"),
  type = ProtoField.uint8("dyncap.type", "Type"),
  summary = ProtoField.string("dyncap.summary", "Summary"),
  dialect = ProtoField.string("dyncap.dialect", "Dialect"),
  ack = ProtoField.bool("dyncap.ack", "Ack", 8, nil, 0x80),
  ack_request = ProtoField.bool("dyncap.ack_request", "Ack Request", 8, nil, 0x40),
  action = ProtoField.uint8("dyncap.action", "Action", base.DEC, ACTIONS, 0x01),
  sequence = ProtoField.uint32("dyncap.sequence", "Sequence number"),
  subtype = ProtoField.uint8("dyncap.subtype", "Subtype", base.DEC, SUBTYPES, 0xf0),
  demarcation = ProtoField.bool("dyncap.demarcation", "Demarcation", 8, nil, 0x01),
  nack = ProtoField.uint8("dyncap.nack", "Reason", base.DEC, NACKS, 0x0f),
  code = ProtoField.uint8("dyncap.code", "Capability"),
  value = ProtoField.bytes("dyncap.value", "Value"),
  family = ProtoField.string("dyncap.family", "Family"),
  time = ProtoField.uint24("dyncap.time", "Time"),
  role = ProtoField.uint8("dyncap.role", "Role", base.DEC, ROLES),
  as = ProtoField.uint32("dyncap.as", "AS number"),
  direction = ProtoField.uint8("dyncap.direction", "Direction", base.DEC, DIRECTIONS),
  listed = ProtoField.uint8("dyncap.listed", "May be revised"),
  hostname = ProtoField.string("dyncap.hostname", "Hostname"),
  refresh = ProtoField.uint8("dyncap.refresh.subtype", "Subtype", base.DEC, REFRESHES),
  id = ProtoField.uint16("dyncap.refresh.id", "Refresh ID", base.DEC, nil, 0xfff0),
  clear = ProtoField.bool("dyncap.refresh.clear", "Clear earlier requests", 16, nil, 0x0008),
  any = ProtoField.bool("dyncap.refresh.any", "Match any", 16, nil, 0x0004),
  option = ProtoField.uint8("dyncap.refresh.option", "Option", base.DEC, OPTIONS),
  term = ProtoField.string("dyncap.refresh.term", "Term"),
  orf_entry = ProtoField.string("dyncap.orf.entry", "ORF entry"),
}
dyncap.fields = fields

local malformed = ProtoExpert.new("dyncap.malformed", "Malformed", expert.group.MALFORMED, expert.severity.ERROR)
dyncap.experts = { malformed }

local prefs = dyncap.prefs
prefs.dialect = Pref.enum("Dialect", 0, "By default, the first in which a message is well-formed",
  { { 1, "auto", 0 }, { 2, "legacy", 1 }, { 3, "freertr", 2 }, { 4, "draft19", 3 }, { 5, "draft05", 4 } }, false)
prefs.message_type = Pref.uint("CAPABILITY message type", 6, "As in bird.conf")
prefs.enhanced_message_type = Pref.uint("ENHANCED-CAPABILITY message type", 239, "As in bird.conf")
prefs.enhanced_code = Pref.uint("Enhanced Dynamic Capability code", 239, "As in bird.conf")
prefs.refresh_options_code = Pref.uint("Route Refresh Options code", 240, "As in bird.conf")

-- Thrown for a message that breaks its format
local MALFORMED = {}

---A bounds-checked position in a message.
---@class Cursor
---@field tvb Tvb
---@field at integer
---@field stop integer
local Cursor = {}
Cursor.__index = Cursor

---@param tvb Tvb
---@return Cursor
local function body_of(tvb)
  return setmetatable({ tvb = tvb, at = HEADER_SIZE, stop = tvb:len() }, Cursor)
end

---@return integer
function Cursor:left()
  return self.stop - self.at
end

---@param size integer
---@return Cursor
function Cursor:child(size)
  if size > self:left() then error(MALFORMED) end
  self.at = self.at + size
  return setmetatable({ tvb = self.tvb, at = self.at - size, stop = self.at }, Cursor)
end

---@param size integer at least 1
---@return TvbRange
function Cursor:take(size)
  return self.tvb(self:child(size).at, size)
end

---The rest, as a string.
---@return string
function Cursor:octets()
  return self:left() > 0 and self:take(self:left()):raw() or ""
end

---Runs a decoder; nil if its input is malformed.
---@param decode fun(...): any
local function attempt(decode, ...)
  local ok, result = pcall(decode, ...)
  if not ok and result ~= MALFORMED then error(result, 0) end
  return ok and result or nil
end

---Adds a numeric field, and returns the number.
---@param tree TreeItem
---@param field ProtoField
---@param range TvbRange
---@return integer
local function add_number(tree, field, range)
  tree:add(field, range)
  return range:uint()
end

---Adds a capability code and returns its name, which a field's fixed table could not take from the preferences.
---@param tree TreeItem
---@param field ProtoField
---@param code TvbRange
---@return string
local function add_code(tree, field, code)
  local number = code:uint()
  local name = number == prefs.enhanced_code and "enhanced dynamic capabilities"
    or number == prefs.refresh_options_code and "refresh options"
    or CAPABILITIES[number] or "capability " .. number

  tree:add(field, code):append_text(" (" .. name .. ")")
  return name
end

---@param tree TreeItem
---@param range TvbRange begins with the AFI and ends with the SAFI's low octet
---@return string
local function add_family(tree, range)
  local numbers = range(0, 2):uint() .. "/" .. range(range:len() - 1, 1):uint()
  tree:add(fields.family, range, FAMILIES[numbers] or numbers)
  return FAMILIES[numbers] or numbers
end

---For each capability, what reads the next part of its value and puts it in words.
---@type table<integer, fun(tree: TreeItem, value: Cursor, first: boolean): string?>
local PARTS = {
  [MULTIPROTOCOL] = function(tree, value) return add_family(tree, value:take(4)) end,
  [AS4] = function(tree, value) return "AS " .. add_number(tree, fields.as, value:take(4)) end,
  [DYNAMIC] = function(tree, value, first)
    return (first and "(" or "") .. add_code(tree, fields.listed, value:take(1))
      .. (value:left() > 0 and "," or ")")
  end,
  [ROLE] = function(tree, value)
    local role = add_number(tree, fields.role, value:take(1))
    return ROLES[role] or tostring(role)
  end,
  [EXTENDED_NEXT_HOP] = function(tree, value) return add_family(tree, value:take(6)(0, 4)) end,
  [ADD_PATH] = function(tree, value)
    local family = add_family(tree, value:take(3))
    local direction = add_number(tree, fields.direction, value:take(1))
    return family .. " " .. (DIRECTIONS[direction] or direction)
  end,
  [ORF] = function(tree, value)
    local words = { add_family(tree, value:take(4)) }
    for _ = 1, value:take(1):uint() do
      local kind = value:take(1):uint()
      local direction = add_number(tree, fields.direction, value:take(1))
      words[#words + 1] = (kind == PREFIX_ORF and "" or "type " .. kind .. " ") .. (DIRECTIONS[direction] or direction)
    end
    return table.concat(words, " ")
  end,
  [GRACEFUL_RESTART] = function(tree, value, first)
    if first then
      local range = value:take(2)
      tree:add(fields.time, range, range:bitfield(4, 12))
      return "time " .. range:bitfield(4, 12)
    end
    -- The last entry is void in a message for FRR
    local entry = value:take(4)
    return entry:uint() ~= 0 and add_family(tree, entry(0, 3)) or nil
  end,
  [LONG_LIVED] = function(tree, value)
    local entry = value:take(7)
    return add_family(tree, entry(0, 3)) .. " time " .. add_number(tree, fields.time, entry(4, 3))
  end,
  [HOSTNAME] = function(tree, value, first)
    local length = value:take(1)
    local name = value:child(length:uint()):octets():gsub('[^ !#-Z%[%]^-~]', function(octet)
      return string.format("\\x%02x", octet:byte())
    end)
    if not first then return name ~= "" and 'domain "' .. name .. '"' or nil end
    tree:add(fields.hostname, value.tvb(length:offset(), 1 + length:uint()), name)
    return '"' .. name .. '"'
  end,
}

---Adds an action with its capability, and returns them in words.
---@param tree TreeItem
---@param flags TvbRange
---@param code TvbRange
---@param value Cursor
---@return string
local function add_revision(tree, flags, code, value)
  local words = { ACTIONS[add_number(tree, fields.action, flags) % 2], add_code(tree, fields.code, code) }
  local part = PARTS[code:uint() == prefs.enhanced_code and DYNAMIC or code:uint()]
  local start = value.at

  local subtree = value:left() > 0 and tree:add(fields.value, value.tvb(start, value:left()))
  while part and value:left() > 0 do
    words[#words + 1] = part(subtree, value, value.at == start)
  end
  return table.concat(words, " ")
end

---@class Tuple
---@field flags TvbRange
---@field sequence TvbRange?
---@field code TvbRange? an Ack may lack this and the value
---@field value Cursor?

---The inside of an optional parameter that holds capabilities.
---@param body Cursor
---@return Cursor
local function take_parameter(body)
  if body:take(1):uint() ~= CAPABILITIES_PARAMETER then error(MALFORMED) end
  -- A zero begins the two-octet length of RFC 9072
  local length = body:take(1):uint()
  return body:child(length > 0 and length or body:take(1):uint())
end

---@param body Cursor
---@param dialect Dialect
---@return Tuple[]
local function split_tuples(body, dialect)
  local tuples = {}
  while body:left() > 0 do
    local tuple = { flags = body:take(1) }
    if dialect.sequence > 0 then
      tuple.sequence = body:take(dialect.sequence)
    elseif not ACTIONS[tuple.flags:uint()] then
      error(MALFORMED)
    end

    if not (dialect.bare_ack and tuple.flags:bitfield(0) == 1 and body:left() == 0) then
      local triple = dialect.parameter and take_parameter(body) or body
      tuple.code = triple:take(1)
      tuple.value = triple:child(triple:take(dialect.length):uint())
      if dialect.parameter and (triple:left() > 0 or tuple.code:uint() ~= MULTIPROTOCOL) then error(MALFORMED) end
      -- Reserved; it is what a wrong dialect mostly finds here
      if tuple.code:uint() == 0 then error(MALFORMED) end
    end
    tuples[#tuples + 1] = tuple
  end
  return tuples
end

---A bare Ack is the same in two dialects, but freeRouter clears Ack Request in it.
---@param dialect Dialect
---@param tuples Tuple[]
---@return boolean
local function is_likely(dialect, tuples)
  return not dialect.parameter or tuples[1].code ~= nil or tuples[1].flags:bitfield(1) == 0
end

---@param tvb Tvb
---@return Dialect, Tuple[]
local function choose_dialect(tvb)
  for index, dialect in ipairs(DIALECTS) do
    local tuples = (prefs.dialect == 0 or prefs.dialect == index) and attempt(split_tuples, body_of(tvb), dialect)
    if tuples and (prefs.dialect == index or is_likely(dialect, tuples)) then return dialect, tuples end
  end
  error(MALFORMED)
end

---@param tree TreeItem
---@param tvb Tvb
---@return string
local function add_capability_message(tree, tvb)
  local dialect, tuples = choose_dialect(tvb)
  local texts = {}

  tree:add(fields.dialect, dialect.name):set_generated()
  for index, tuple in ipairs(tuples) do
    local subtree, words = tree:add(tuple.flags, "Revision"), {}
    if tuple.sequence then
      subtree:add(fields.ack, tuple.flags)
      subtree:add(fields.ack_request, tuple.flags)
      words = { SUBTYPES[tuple.flags:bitfield(0)], add_number(subtree, fields.sequence, tuple.sequence) }
    end
    words[#words + 1] = tuple.code and add_revision(subtree, tuple.flags, tuple.code, tuple.value)
    texts[index] = table.concat(words, " ")
    subtree:append_text(": " .. texts[index])
  end
  return "(" .. dialect.name .. ") " .. (#texts > 0 and table.concat(texts, "; ") or "empty")
end

---@param tree TreeItem
---@param tvb Tvb
---@return string
local function add_enhanced_message(tree, tvb)
  local body = body_of(tvb)
  local head, flags, code = body:take(1), body:take(1), body:take(1)
  local value = body:child(body:take(2):uint())
  local subtype, extra = head:bitfield(0, 4), head:bitfield(4, 4)
  local text = SUBTYPES[subtype] or "subtype " .. subtype

  if body:left() > 0 then error(MALFORMED) end
  tree:add(fields.subtype, head)
  if subtype == NACK then
    tree:add(fields.nack, head)
    text = text .. " " .. extra
  elseif subtype > 0 then
    tree:add(fields.demarcation, head)
    text = text .. (extra == 1 and " (Demarcation)" or "")
  end
  return text .. " " .. add_revision(tree, flags, code, value)
end

---@param afi integer
---@param bits integer
---@param value Cursor
---@return string
local function prefix_text(afi, bits, value)
  local size = afi == AFI_IPV4 and 4 or 16
  if bits > 8 * size then error(MALFORMED) end

  local padded = ByteArray.new((value:octets() .. string.rep("\0", size)):sub(1, size), true):tvb("Prefix")()
  return tostring(afi == AFI_IPV4 and padded:ipv4() or padded:ipv6()) .. "/" .. bits
end

---@param rd TvbRange
---@return string
local function rd_text(rd)
  local kind = rd(0, 2):uint()
  return kind == 0 and rd(2, 2):uint() .. ":" .. rd(4, 4):uint()
    or kind == 1 and tostring(rd(2, 4):ipv4()) .. ":" .. rd(6, 2):uint()
    or kind == 2 and rd(2, 4):uint() .. ":" .. rd(6, 2):uint()
    or rd:bytes():tohex(true)
end

---@param tree TreeItem
---@param options Cursor
---@param afi integer
---@return string
local function add_option(tree, options, afi)
  local kind, length = options:take(1), options:take(2):uint()
  local value = options:child(kind:uint() == OPTION_PREFIX and math.ceil(length / 8) or length)
  local text = "option " .. kind:uint()

  if kind:uint() == OPTION_ROUTE_TYPE then
    text = "route type " .. value:take(1):uint()
  elseif kind:uint() == OPTION_PREFIX and (afi == AFI_IPV4 or afi == AFI_IPV6) then
    text = "prefix " .. prefix_text(afi, length, value)
  elseif kind:uint() == OPTION_RD then
    local rd = value:take(10)
    text = "rd " .. rd_text(rd(0, 8)) .. " mask " .. rd(9, 1):uint()
  end

  tree:add(fields.term, options.tvb(kind:offset(), options.at - kind:offset()), text):add(fields.option, kind)
  return text
end

---@param tree TreeItem
---@param block Cursor
---@param afi integer
local function add_orf_entry(tree, block, afi)
  local common = block:take(1)
  local action = ORF_ACTIONS[common:bitfield(0, 2)]
  local text = "remove all"

  if action then
    local sequence, min, max = block:take(4):uint(), block:take(1):uint(), block:take(1):uint()
    local bits = block:take(1):uint()
    text = table.concat({ action, sequence, common:bitfield(2) == 1 and "deny" or "permit",
                          prefix_text(afi, bits, block:child(math.ceil(bits / 8))) }, " ")
      .. (min > 0 and " minlen " .. min or "") .. (max > 0 and " maxlen " .. max or "")
  end
  tree:add(fields.orf_entry, block.tvb(common:offset(), block.at - common:offset()), text)
end

---What follows a request. Blocks of other types are skipped.
---@param tree TreeItem
---@param body Cursor
---@param afi integer
---@return string
local function add_orf_part(tree, body, afi)
  local when, count = body:take(1):uint() == ORF_DEFER and "DEFER" or "IMMEDIATE", 0

  while body:left() > 0 do
    local kind = body:take(1):uint()
    local block = body:child(body:take(2):uint())

    while kind == PREFIX_ORF and (afi == AFI_IPV4 or afi == AFI_IPV6) and block:left() > 0 do
      add_orf_entry(tree, block, afi)
      count = count + 1
    end
  end
  return "ORF " .. when .. ", entries: " .. count
end

---@param tree TreeItem
---@param tvb Tvb
---@return string
local function add_orf_message(tree, tvb)
  local body = body_of(tvb)
  local head = body:take(PLAIN_SIZE)
  return "request " .. add_family(tree, head) .. " " .. add_orf_part(tree, body, head(0, 2):uint())
end

---Wireshark's own dissector knows only Cisco's number for the type, and calls this one malformed.
---@param tvb Tvb a ROUTE-REFRESH message
---@return boolean
local function has_prefix_orf(tvb)
  local type_at = HEADER_SIZE + PLAIN_SIZE + 1
  return tvb:len() > type_at and tvb(HEADER_SIZE + 2, 1):uint() == PLAIN_REQUEST
    and tvb(type_at, 1):uint() == PREFIX_ORF
end

---@param tree TreeItem
---@param tvb Tvb
---@return string
local function add_refresh_message(tree, tvb)
  local body = body_of(tvb)
  local head, length, id = body:take(4), body:take(2):uint(), body:take(2)
  local words = { REFRESHES[add_number(tree, fields.refresh, head(2, 1))], id:bitfield(0, 12), add_family(tree, head) }
  local options = body:child(length)

  tree:add(fields.id, id)
  tree:add(fields.clear, id)
  tree:add(fields.any, id)
  while options:left() > 0 do
    words[#words + 1] = add_option(tree, options, head(0, 2):uint())
  end
  words[#words + 1] = length > 0 and (id:bitfield(13) == 1 and "match any" or "match all") or nil
  words[#words + 1] = id:bitfield(12) == 1 and "(clear)" or nil
  if head(2, 1):uint() == OPTIONS_REQUEST and body:left() > 0 then
    words[#words + 1] = add_orf_part(tree, body, head(0, 2):uint())
  end
  return table.concat(words, " ")
end

---The name and the decoder of a message of ours.
---@param tvb Tvb
---@return string?, (fun(tree: TreeItem, tvb: Tvb): string)?
local function classify(tvb)
  local kind = tvb(TYPE_AT, 1):uint()

  if kind == prefs.message_type then
    return "CAPABILITY", add_capability_message
  elseif kind == prefs.enhanced_message_type then
    return "ENHANCED-CAPABILITY", add_enhanced_message
  elseif kind == ROUTE_REFRESH and tvb:len() > HEADER_SIZE + 2 and REFRESHES[tvb(HEADER_SIZE + 2, 1):uint()] then
    return "ROUTE-REFRESH", add_refresh_message
  elseif kind == ROUTE_REFRESH and has_prefix_orf(tvb) then
    return "ROUTE-REFRESH", add_orf_message
  end
end

---@param tvb Tvb one whole message
---@param pinfo Pinfo
---@param root TreeItem
local function dissect_message(tvb, pinfo, root)
  local name, decode = classify(tvb)
  if not name then
    bgp:call(tvb, pinfo, root)
    return
  end

  local tree = root:add(dyncap, tvb())
  tree:add(fields.length, tvb(LENGTH_AT, 2))
  tree:add(fields.type, tvb(TYPE_AT, 1))

  local words = attempt(decode, tree, tvb)
  local summary = name .. " " .. (words or "(malformed)")
  if not words then tree:add_proto_expert_info(malformed) end
  tree:add(fields.summary, summary):set_generated()
  tree:append_text(" - " .. summary)
  pinfo.cols.protocol = "BGP"
  pinfo.cols.info = summary
end

---The size of the message at this offset, or of its header while that is incomplete. Nil if there is none.
---@param tvb Tvb
---@param at integer
---@return integer?
local function message_size(tvb, at)
  local left = tvb:len() - at
  if tvb(at, math.min(left, #MARKER)):raw() ~= MARKER:sub(1, left) then return nil end

  local size = left < HEADER_SIZE and HEADER_SIZE or tvb(at + LENGTH_AT, 2):uint()
  return size >= HEADER_SIZE and size or nil
end

---@param tvb Tvb
---@param pinfo Pinfo
---@param root TreeItem
---@return integer
function dyncap.dissector(tvb, pinfo, root)
  local at = 0

  while at < tvb:len() do
    local size, left = message_size(tvb, at), tvb:len() - at

    if size and size > left and pinfo.can_desegment > 0 and tvb:len() == tvb:reported_len() then
      pinfo.desegment_offset = at
      pinfo.desegment_len = left < HEADER_SIZE and DESEGMENT_ONE_MORE_SEGMENT or size - left
      break
    end

    -- The fence keeps what the earlier messages have put in the column
    if at > 0 then
      pinfo.cols.info:append(", ")
      pinfo.cols.info:fence()
    end

    if size and size <= left then
      dissect_message(tvb(at, size):tvb(), pinfo, root)
    else
      -- The capture begins inside a message, or has cut this one short
      local next_marker = tvb(at):raw():find(MARKER, 2, true)
      size = next_marker and next_marker - 1 or left
      bgp:call(tvb(at, size):tvb(), pinfo, root)
    end
    at = at + size
  end
  return tvb:len()
end

DissectorTable.get("tcp.port"):add(179, dyncap)
