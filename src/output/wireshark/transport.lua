-- Transports: takes the bytes from TCP, UDP and serial packets.
--
-- Wireshark dissects each packet once in order, and then again in any order. So pieces are cut and
-- paired the first time, and remembered.

local PORT = 7142
local RTAC_HEADER_SIZE, RTAC_DATA_LOST = 12, 5

---@type table<string, Stream>, table<string, Piece>
local streams, pieces = {}, {}
---@type table<integer, SerialLine>, table<integer, SerialPacket>
local lines, serial_packets = {}, {}

function nec.init()
    streams, pieces, lines, serial_packets = {}, {}, {}, {}
end

---@type fun(stream: Stream, piece: Piece)
local function pair(stream, piece)
    if piece.is_frame then
        local frame = framing.parse(piece.bytes)
        local it = message.decode(frame)
        stream.omits_cr[piece.channel] = frame.etx and not frame.has_cr
        pairing.add(stream, piece, frame, it, #damage_of(frame, it, false) > 0, nec.prefs.timeout)
    end
end

---@type fun(tvb: Tvb, pinfo: Pinfo, tree: TreeItem, offset: integer, piece: Piece)
local function show(tvb, pinfo, tree, offset, piece)
    -- One packet can hold several pieces, and can come here more than once.
    local before, info = pinfo.private.nec_info, add_piece(tree, tvb, offset, piece)
    pinfo.private.nec_info = before and before:sub(1, 4096) .. " | " .. info or info
    pinfo.cols.protocol:set("NEC")
    pinfo.cols.info:set(pinfo.private.nec_info)
end

---@type fun(pinfo: Pinfo): Stream, string
local function stream_and_channel(pinfo)
    local from = tostring(pinfo.net_src) .. " " .. pinfo.src_port
    local to = tostring(pinfo.net_dst) .. " " .. pinfo.dst_port
    local name = from < to and from .. " " .. to or to .. " " .. from
    streams[name] = streams[name] or pairing.new_stream()
    return streams[name], from
end

---@type fun(tvb: Tvb, pinfo: Pinfo, tree: TreeItem): integer
local function dissect(tvb, pinfo, tree)
    local bytes, at = tvb:len() > 0 and tvb:raw(0, tvb:len()) or "", 1
    local is_snapped = tvb:len() < tvb:reported_len()
    while at <= #bytes do
        local place = ("%d %d %d"):format(pinfo.number, tvb:offset(), at)
        local piece = pieces[place]
        if not piece or bytes:sub(at, at + #piece.bytes - 1) ~= piece.bytes then
            local stream, channel = stream_and_channel(pinfo)
            -- A sender that has left out one CR is not waited for again.
            local is_closed = pinfo.can_desegment == 0 or is_snapped
                or not pinfo.visited and stream.omits_cr[channel] and framing.lacks_only_cr(bytes, at)
            local cut, is_frame = framing.cut(bytes, at, is_closed)
            if not cut then
                pinfo.desegment_offset, pinfo.desegment_len = at - 1, DESEGMENT_ONE_MORE_SEGMENT
                break
            end
            piece = { bytes = cut, is_frame = is_frame, packet = pinfo.number, time = pinfo.abs_ts, channel = channel }
            piece.is_snapped = is_snapped and not framing.cut(bytes, at, false)
            -- What an ICMP error quotes was not sent a second time.
            if not pinfo.visited and not pinfo.in_error_pkt then
                pieces[place] = piece
                pair(stream, piece)
            end
        end
        show(tvb, pinfo, tree, at - 1, piece)
        at = at + #piece.bytes
    end
    return #bytes
end

---Takes a conversation on any port, from the first packet that begins with a valid header.
---@type fun(tvb: Tvb, pinfo: Pinfo, tree: TreeItem): boolean
local function dissect_by_content(tvb, pinfo, tree)
    local start = tvb:len() > HEADER_SIZE and tvb:raw(0, HEADER_SIZE + 1) or ""
    if not (start:find("^\x010.0[A-F]%x%x\x02") or start:find("^\x0100.[A-F]%x%x\x02")) then
        return false
    end
    pinfo.conversation = nec
    dissect(tvb, pinfo, tree)
    return true
end

nec.dissector = dissect
for _, transport in ipairs({ "tcp", "udp" }) do
    DissectorTable.get(transport .. ".port"):add(PORT, nec)
    nec:register_heuristic(transport, dissect_by_content)
end

-- Wireshark reassembles nothing on a serial line, so that is done here.

---@class SerialLine
---@field stream Stream
---@field held table<integer, string> For each channel, the bytes that are in no piece yet.
---@field last table<integer, Piece> For each channel, the last piece.
---@field is_nec boolean? Whether it has carried a frame. Other lines are left alone.

---@class SerialPacket
---@field number integer
---@field time number
---@field line integer
---@field is_line_unknown boolean
---@field channel integer The event in the RTAC header, which gives the direction.
---@field bytes string
---@field held string? The bytes of earlier packets that its first piece begins with.
---@field pieces Piece[]? Nil if its line carries another protocol.

---@type fun(packet: SerialPacket)
local function cut_serial(packet)
    lines[packet.line] = lines[packet.line] or { stream = pairing.new_stream(), held = {}, last = {} }
    local line, channel = lines[packet.line], packet.channel
    if channel == RTAC_DATA_LOST then
        line.held = {}
    end
    packet.held = line.held[channel] or ""
    local bytes, at, found = packet.held .. packet.bytes, 1, {}
    while at <= #bytes do
        -- Many loggers strip the CR, so a frame does not wait for it.
        local cut, is_frame = framing.cut(bytes, at, framing.lacks_only_cr(bytes, at))
        if not cut then
            break
        end
        local piece = { bytes = cut, is_frame = is_frame, packet = packet.number, time = packet.time, channel = channel }
        local last = line.last[channel]
        if cut == "\r" and last and last.is_frame and not framing.parse(last.bytes).has_cr then
            last.has_late_cr, piece.is_late_cr = true, true
        end
        piece.is_doubtful = packet.is_line_unknown and #line.stream.pending > 1
        pair(line.stream, piece)
        found[#found + 1], line.last[channel], at = piece, piece, at + #cut
        line.is_nec = line.is_nec or is_frame
    end
    line.held[channel], packet.pieces = bytes:sub(at), line.is_nec and found or nil
end

local interface_id, frame_number = Field.new("frame.interface_id"), Field.new("frame.number")

---@type fun(tvb: Tvb, pinfo: Pinfo): SerialPacket
local function serial_packet(tvb, pinfo)
    local packet, interface = serial_packets[pinfo.number], interface_id()
    if packet and interface and interface.value ~= packet.line then
        -- The first pass of `tshark -2` knows no fields, and took all lines for one. Start again.
        local earlier = serial_packets
        packet, lines, serial_packets = nil, {}, {}
        for number = 1, pinfo.number - 1 do
            serial_packets[number] = earlier[number]
            if earlier[number] then
                cut_serial(earlier[number])
            end
        end
    end
    if not packet then
        local bytes = tvb:raw(0, tvb:len())
        packet = { number = pinfo.number, time = pinfo.abs_ts, line = interface and interface.value or 0 }
        packet.is_line_unknown = not frame_number()
        packet.channel, packet.bytes = bytes:byte(9), bytes:sub(RTAC_HEADER_SIZE + 1)
        serial_packets[pinfo.number] = packet
        cut_serial(packet)
    end
    return packet
end

-- RTAC serial tries no heuristics, so this stands in front of it.
local serial, rtac = Proto("nec_serial", "NEC Display External Control on serial lines"), Dissector.get("rtacser")

---@type fun(tvb: Tvb, pinfo: Pinfo, tree: TreeItem): integer
function serial.dissector(tvb, pinfo, tree)
    local packet = tvb:len() >= RTAC_HEADER_SIZE and serial_packet(tvb, pinfo)
    if not packet or not packet.pieces or not packet.pieces[1] then
        rtac:call(tvb, pinfo, tree)
        return tvb:len()
    end
    rtac:call(tvb(0, RTAC_HEADER_SIZE):tvb(), pinfo, tree)
    local data, offset = tvb, RTAC_HEADER_SIZE
    if packet.held ~= "" then
        data, offset = ByteArray.new(packet.held .. packet.bytes, true):tvb("Reassembled serial"), 0
    end
    for _, piece in ipairs(packet.pieces) do
        show(data, pinfo, tree, offset, piece)
        offset = offset + #piece.bytes
    end
    return tvb:len()
end

DissectorTable.get("wtap_encap"):add(wtap_encaps.RTAC_SERIAL, serial)
