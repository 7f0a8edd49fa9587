-- Wireshark dissector for the caching tags of ndnd-cached. docs/monitoring.md is its manual.
--
-- It shows each NDN frame's kind, name and tags. If the dissector of ndn-tools is
-- installed too, that one is called to show the rest.

local proto = Proto("ndntags", "NDN caching tags")

local INTEREST, DATA, NAME, GENERIC = 5, 6, 7, 8
local FRAGMENT, FRAG_INDEX, LP_PACKET, NACK = 80, 82, 100, 800
local PATH, MARK, POPULARITY, DISTANCE, EXTENSION = 928, 932, 936, 940, 944
local MAX_FRAME, MAX_FIELDS = 8800, 8

local kinds = { [INTEREST] = "Interest", [DATA] = "Data" }
local marks = { [0] = "new", "stored once", "stored twice", "stored in this flow" }
local number_labels = { [50] = "seg", [52] = "off", [54] = "v", [56] = "t", [58] = "seq" }
local field_names = {
  [1] = "trace hops", [2] = "trace source", [3] = "resolved",
  [8] = "centrality", [9] = "capacity", [10] = "from cache", [11] = "refresh", [12] = "saving",
}

local fields = {
  kind = ProtoField.string("ndntags.kind", "Kind"),
  name = ProtoField.string("ndntags.name", "Name"),
  tsi = ProtoField.uint8("ndntags.tsi", "Time since inception (TSI)"),
  tsb = ProtoField.uint8("ndntags.tsb", "Time since birth (TSB)"),
  mark = ProtoField.uint8("ndntags.mark", "Cache status", base.DEC, marks),
  popularity = ProtoField.float("ndntags.popularity", "Popularity sum"),
  distance = ProtoField.uint8("ndntags.distance", "Distance to the nearest copy"),
  field = ProtoField.uint16("ndntags.field", "Extension field", base.DEC, field_names),
  value = ProtoField.uint64("ndntags.value", "Value"),
}
proto.fields = fields

local bad_tag = ProtoExpert.new("ndntags.bad_tag", "Bad tag, treated as missing", expert.group.PROTOCOL, expert.severity.WARN)
local bad_frame = ProtoExpert.new("ndntags.bad_frame", "Not a whole NDN frame", expert.group.MALFORMED, expert.severity.WARN)
proto.experts = { bad_tag, bad_frame }

-- Reading TLV. An element is {type, start, body, stop, length}, with offsets into the buffer.

local function read_number(buffer, at, limit)
  if at >= limit then return nil end
  local first = buffer(at, 1):uint()
  if first < 253 then return first, at + 1 end
  local size = ({ 2, 4, 8 })[first - 252]
  if at + 1 + size > limit then return nil end
  local number = buffer(at + 1, size):uint64():tonumber()
  if number < ({ 253, 2 ^ 16, 2 ^ 32 })[first - 252] then return nil end -- not the shortest form
  return number, at + 1 + size
end

-- read_header returns the element at an offset, whose value may reach past the limit.
local function read_header(buffer, at, limit)
  local type, after = read_number(buffer, at, limit)
  if not type then return nil end
  local length, body = read_number(buffer, after, limit)
  return length and { type = type, start = at, body = body, stop = body + length, length = length }
end

-- children returns the whole elements in a value, and whether they fill it.
local function children(buffer, parent)
  local list, at = {}, parent.body
  while at < parent.stop do
    local child = read_header(buffer, at, parent.stop)
    if not child or child.stop > parent.stop then break end
    list[#list + 1], at = child, child.stop
  end
  return list, at == parent.stop
end

local function is_number(element)
  return element.length == 1 or element.length == 2 or element.length == 4 or element.length == 8
end

local function whole(buffer, element) return buffer(element.start, element.stop - element.start) end
local function value(buffer, element) return buffer(element.body, element.length) end

local function name_text(buffer, name)
  local parts = {}
  for i, component in ipairs(children(buffer, name)) do
    local label = number_labels[component.type]
    if label and is_number(component) then
      parts[i] = label .. "=" .. tostring(value(buffer, component):uint64())
    else
      local raw = component.length > 0 and buffer:raw(component.body, component.length) or ""
      local text = raw:gsub("[^A-Za-z0-9._~-]", function(c) return ("%%%02X"):format(c:byte()) end)
      if not text:find("[^.]") then text = "..." .. text end
      parts[i] = component.type == GENERIC and text or ("%.0f=%s"):format(component.type, text)
    end
  end
  return "/" .. table.concat(parts, "/")
end

-- The tags. Each reader adds one to the tree and returns its summary, or nil if a router would refuse it.

local readers = {}

readers[PATH] = function(buffer, tag, tree, on_data)
  if tag.length ~= (on_data and 2 or 1) then return nil end
  local tsi, tsb = buffer(tag.body, 1), on_data and buffer(tag.body + 1, 1)
  if tsb and tsb:uint() > tsi:uint() then return nil end
  tree:add(fields.tsi, tsi)
  if not tsb then return "TSI=" .. tsi:uint() end
  tree:add(fields.tsb, tsb)
  return ("TSI=%d TSB=%d"):format(tsi:uint(), tsb:uint())
end

readers[MARK] = function(buffer, tag, tree, on_data)
  local mark = on_data and tag.length == 1 and value(buffer, tag):uint()
  if not marks[mark] then return nil end
  tree:add(fields.mark, value(buffer, tag))
  return "mark=" .. ({ [0] = "00", "01", "10", "11" })[mark]
end

readers[POPULARITY] = function(buffer, tag, tree)
  local sum = tag.length == 4 and value(buffer, tag):float()
  if not (sum and sum >= 0 and sum <= 2 ^ 40) then return nil end
  tree:add(fields.popularity, value(buffer, tag))
  return ("popularity=%.3g"):format(sum)
end

readers[DISTANCE] = function(buffer, tag, tree, on_data)
  if not on_data or tag.length ~= 1 or value(buffer, tag):uint() == 0 then return nil end
  tree:add(fields.distance, value(buffer, tag))
  return "distance=" .. value(buffer, tag):uint()
end

readers[EXTENSION] = function(buffer, tag, tree)
  local nested, complete = children(buffer, tag)
  if not complete or #nested > MAX_FIELDS then return nil end
  for _, field in ipairs(nested) do
    if field.type == 0 or field.type > 65535 or not is_number(field) then return nil end
  end
  local summary = {}
  for i, field in ipairs(nested) do
    tree:add(fields.field, whole(buffer, field), field.type):add(fields.value, value(buffer, field))
    summary[i] = ("field%d=%s"):format(field.type, tostring(value(buffer, field):uint64()))
  end
  return table.concat(summary, " ")
end

-- open_frame returns a frame's kind, its link headers, and its packet if that begins in this frame.
local function open_frame(buffer, frame)
  if frame.type ~= LP_PACKET then return kinds[frame.type], {}, frame end
  local headers, by_type = children(buffer, frame), {}
  for _, header in ipairs(headers) do by_type[header.type] = header end
  local fragment, index = by_type[FRAGMENT], by_type[FRAG_INDEX]
  if not fragment then return "Idle", headers end
  local first = not index or is_number(index) and value(buffer, index):uint64():tonumber() == 0
  local packet = first and read_header(buffer, fragment.body, fragment.stop)
  if not packet or not kinds[packet.type] then return "Fragment", headers end
  packet.stop = math.min(packet.stop, fragment.stop)
  return by_type[NACK] and "Nack" or kinds[packet.type], headers, packet
end

-- show_frame adds one frame to the tree and returns its summary.
local function show_frame(buffer, frame, root)
  local tree = root:add(proto, whole(buffer, frame))
  local kind, headers, packet = open_frame(buffer, frame)
  local summary = { kind }
  tree:add(fields.kind, whole(buffer, frame), kind)
  local name = packet and children(buffer, packet)[1]
  if name and name.type == NAME then
    summary[2] = name_text(buffer, name)
    tree:add(fields.name, whole(buffer, name), summary[2])
  end
  local last = 0
  for _, header in ipairs(headers) do
    if readers[header.type] then
      local text = header.type > last and readers[header.type](buffer, header, tree, kind == "Data")
      if not text then tree:add_tvb_expert_info(bad_tag, whole(buffer, header)) end
      summary[#summary + 1], last = text or "[bad tag]", math.max(last, header.type)
    end
  end
  tree:append_text(", " .. table.concat(summary, " "))
  return table.concat(summary, " ")
end

local function begins_frame(type) return type == LP_PACKET or kinds[type] ~= nil end

-- split returns the whole frames at the front of a buffer, and where they end. Even a
-- datagram can hold several: a capture sees it before segmentation offload cuts it up.
local function split(buffer)
  local frames, at = {}, 0
  for i, frame in ipairs(children(buffer, { body = 0, stop = buffer:len() })) do
    if not begins_frame(frame.type) then break end
    frames[i], at = frame, frame.stop
  end
  return frames, at
end

local full_dissector -- that of ndn-tools

local function dissect(buffer, info, root)
  local frames, stop = split(buffer)
  local can_wait, summaries = info.can_desegment > 0, {}
  for i, frame in ipairs(frames) do
    summaries[i] = show_frame(buffer, frame, root)
    if full_dissector then full_dissector:call(whole(buffer, frame):tvb(), info, root) end
  end
  local left = buffer:len() - stop
  local next_type = left > 0 and buffer(stop, 1):uint() or 0 -- Ethernet pads with zeros
  if can_wait and begins_frame(next_type) and left < MAX_FRAME then
    info.desegment_offset, info.desegment_len = stop, DESEGMENT_ONE_MORE_SEGMENT
  elseif next_type ~= 0 then
    root:add(proto, buffer(stop)):add_proto_expert_info(bad_frame)
    summaries[#summaries + 1] = "[not a whole frame]"
  end
  if #summaries > 0 then
    info.cols.protocol, info.cols.info = "NDN", table.concat(summaries, "; ")
  end
  return buffer:len()
end

proto.dissector = dissect

-- On other UDP ports, such as a testbed's, take a datagram that is nothing but named packets.
proto:register_heuristic("udp", function(buffer, info, root)
  local frames, stop = split(buffer)
  if stop == 0 or stop ~= buffer:len() then return false end
  local _, _, packet = open_frame(buffer, frames[1])
  local name = packet and children(buffer, packet)[1]
  if not name or name.type ~= NAME then return false end
  dissect(buffer, info, root)
  return true
end)

local function claim_ports()
  for _, port in ipairs({ { "udp.port", 6363 }, { "udp.port", 56363 }, { "tcp.port", 6363 }, { "ws.port", 9696 }, { "ethertype", 0x8624 } }) do
    DissectorTable.get(port[1]):add(port[2], proto)
  end
end
claim_ports()

-- The dissector of ndn-tools may load after this one, and then has taken the ports.
function proto.init()
  if full_dissector then return end
  for _, name in ipairs(Dissector.list()) do
    if name == "ndn" then
      full_dissector = Dissector.get(name)
      claim_ports()
    end
  end
end
