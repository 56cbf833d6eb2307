-- The protocol's fields, and the tree and the expert information of each piece.

local nec = Proto("nec", "NEC Display External Control")

nec.prefs.show_secrets = Pref.bool("Show PINs", false, "Show PINs, and the BCCs that depend on them")
nec.prefs.timeout = Pref.uint("Reply timeout (seconds)", 10, "How long a request can wait for its reply")

local fields = {
    summary = ProtoField.string("nec.summary", "Summary"),
    direction = ProtoField.string("nec.direction", "Direction"),
    destination = ProtoField.string("nec.destination", "Destination"),
    source = ProtoField.string("nec.source", "Source"),
    monitor = ProtoField.uint8("nec.monitor", "Monitor ID"),
    type = ProtoField.string("nec.type", "Message type"),
    length = ProtoField.uint8("nec.length", "Length"),
    payload = ProtoField.string("nec.payload", "Payload"),
    code = ProtoField.string("nec.code", "Code"),
    name = ProtoField.string("nec.name", "Name"),
    text = ProtoField.string("nec.text", "Meaning of the value"),
    bcc = ProtoField.uint8("nec.bcc", "BCC", base.HEX),
    bcc_computed = ProtoField.uint8("nec.bcc.computed", "Computed BCC", base.HEX),
    bcc_valid = ProtoField.bool("nec.bcc.valid", "BCC is valid"),
    request_in = ProtoField.framenum("nec.request_in", "Request in", base.NONE, frametype.REQUEST),
    response_in = ProtoField.framenum("nec.response_in", "Response in", base.NONE, frametype.RESPONSE),
    time = ProtoField.relative_time("nec.time", "Response time"),
}

---@type fun(name: string): string
local function label_of(name)
    return (name:gsub("_", " "):gsub("^%l", string.upper))
end

for name, is_number in pairs(catalog.field_is_number) do
    local filter = name == "value" and "nec.value" or "nec.fields." .. name
    fields["fields." .. name] = (is_number and ProtoField.uint32 or ProtoField.string)(filter, label_of(name))
end
nec.fields = fields

local experts = {}
for name, entry in pairs({
    bad_bcc = { "Bad BCC", expert.group.CHECKSUM, expert.severity.ERROR },
    bad_header = { "Bad header", expert.group.MALFORMED, expert.severity.ERROR },
    bad_length = { "Bad length", expert.group.MALFORMED, expert.severity.ERROR },
    bad_payload = { "Bad payload", expert.group.MALFORMED, expert.severity.ERROR },
    missing_etx = { "No ETX", expert.group.MALFORMED, expert.severity.ERROR },
    missing_cr = { "No CR", expert.group.PROTOCOL, expert.severity.WARN },
    noise = { "Bytes outside any frame", expert.group.UNDECODED, expert.severity.WARN },
    null_reply = { "Null message", expert.group.RESPONSE_CODE, expert.severity.WARN },
    refused = { "Refused", expert.group.RESPONSE_CODE, expert.severity.WARN },
}) do
    experts[name] = ProtoExpert.new("nec." .. name, entry[1], entry[2], entry[3])
end
nec.experts = experts

---What makes a frame corrupt: for each fault, the name of its expert and a sentence.
---@type fun(frame: Frame, it: Message, is_masked: boolean): string[][]
local function damage_of(frame, it, is_masked)
    local faults, actual = {}, #frame.payload + 2
    if frame.stx ~= HEADER_SIZE + 1 or not catalog.types[frame.type] then
        faults[1] = { "bad_header", "The header should end in a type from A to F, two hex digits and STX" }
    elseif frame.etx and frame.length ~= actual then
        local stated = frame.length and ("%02X"):format(frame.length) or "not hex"
        faults[1] = { "bad_length", ("The length is %s; counted %02X"):format(stated, actual) }
    end
    if not frame.etx then
        table.insert(faults, { "missing_etx", "The frame ends without ETX" })
    elseif not frame.bcc then
        table.insert(faults, { "bad_bcc", "The BCC is missing" })
    elseif frame.bcc ~= frame.computed then
        local sentence = ("The BCC is %02X; computed %02X"):format(frame.bcc, frame.computed)
        table.insert(faults, { "bad_bcc", is_masked and "The BCC is wrong" or sentence })
    end
    if frame.etx and it.is_flawed then
        table.insert(faults, { "bad_payload", "The payload does not fit the layout of its message" })
    end
    return faults
end

---@alias Span fun(at: integer, size: integer): TvbRange The range of some bytes of a piece.

---@type fun(tree: TreeItem, span: Span, bytes: string, frame: Frame)
local function add_header(tree, span, bytes, frame)
    local header = tree:add(span(1, HEADER_SIZE), "Header")
    header:add(fields.destination, span(3, 1), address_name(bytes:byte(3)))
    header:add(fields.source, span(4, 1), address_name(bytes:byte(4)))
    header:add(fields.type, span(5, 1), printable(frame.type))
        :append_text(" (" .. (catalog.types[frame.type] or "unknown") .. ")")
    if frame.length then
        header:add(fields.length, span(6, 2), frame.length)
    end
    header:add(fields.direction, span(5, 1), frame.is_request and "request" or "reply"):set_generated()
    if monitor_of(frame.address) then
        local at = bytes:byte(3) == frame.address and 3 or 4
        header:add(fields.monitor, span(at, 1), monitor_of(frame.address))
    end
end

---@type fun(tree: TreeItem, span: Span, frame: Frame, it: Message)
local function add_message(tree, span, frame, it)
    local payload = tree:add(fields.payload, span(frame.first, #it.payload), printable(it.payload))
    if it.code then
        local layout, name = it.layout or { code_at = 1, code_size = #it.code }, (it.command or it.parameter or {}).name
        local range = span(frame.first + layout.code_at - 1, layout.code_size)
        payload:add(fields.code, range, it.code)
        if name then
            payload:add(fields.name, range, name)
        end
    end
    for _, item in ipairs(it.values) do
        local name, range = item.field.name, span(frame.first + item.at - 1, item.size)
        if item.value == nil then
            payload:add(range, label_of(name) .. ": " .. item.shown)
        else
            local value = catalog.field_is_number[name] and item.value or tostring(item.value)
            payload:add(fields["fields." .. name], range, value):append_text(item.text and " (" .. item.text .. ")" or "")
        end
        if name == "value" and item.text then
            payload:add(fields.text, range, item.text):set_hidden()
        end
    end
end

---@type fun(tree: TreeItem, range: TvbRange, frame: Frame, is_masked: boolean)
local function add_bcc(tree, range, frame, is_masked)
    local bcc = is_masked and tree:add(range, "BCC: **") or tree:add(fields.bcc, range, frame.bcc)
    bcc:append_text(frame.bcc == frame.computed and " [correct]" or " [incorrect]")
    if not is_masked then
        bcc:add(fields.bcc_computed, range, frame.computed):set_generated()
    end
    bcc:add(fields.bcc_valid, range, frame.bcc == frame.computed):set_generated()
end

---@type fun(tree: TreeItem, piece: Piece)
local function add_links(tree, piece)
    if piece.request then
        local micros = math.max(0, math.floor((piece.time - piece.request.time) * 1e6 + 0.5))
        tree:add(fields.request_in, piece.request.packet):set_generated()
        tree:add(fields.time, NSTime.new(math.floor(micros / 1e6), micros % 1000000 * 1000)):set_generated()
    elseif piece.reply and not piece.reply.is_doubtful then
        tree:add(fields.response_in, piece.reply.packet):set_generated()
    end
end

---Adds the piece that is at `offset` in `tvb`, and gives its words for the Info column.
---@type fun(root: TreeItem, tvb: Tvb, offset: integer, piece: Piece): string
local function add_piece(root, tvb, offset, piece)
    local bytes = piece.bytes
    local tree = root:add(nec, tvb(offset, #bytes))
    if piece.is_late_cr then
        return "CR of the frame before"
    elseif piece.is_snapped then
        return "Frame cut short by the capture"
    elseif not piece.is_frame then
        tree:add_proto_expert_info(experts.noise)
        return ("Noise (%d byte%s)"):format(#bytes, #bytes == 1 and "" or "s")
    end
    ---@type Span
    local function span(at, size)
        at = math.min(at, #bytes)
        return tvb(offset + at - 1, math.min(size, #bytes - at + 1))
    end
    local frame = framing.parse(bytes)
    local pin = not nec.prefs.show_secrets and message.find_pin(bytes)
    local is_masked, clear = pin and true or false, pin and frame.payload:sub(1, math.max(0, pin - frame.first))
    local it = message.decode(frame, is_masked and clear .. ("*"):rep(#frame.payload - #clear) or nil)
    local summary = message.summary(frame, it)
    tree:append_text(", " .. summary)
    tree:add(fields.summary, span(1, #bytes), summary):set_hidden()
    add_header(tree, span, bytes, frame)
    add_message(tree, span, frame, it)
    if frame.bcc then
        add_bcc(tree, span(frame.etx + 1, 1), frame, is_masked)
    end
    add_links(tree, piece)

    local info = (frame.is_request and "→ " or "← ") .. address_name(frame.address or CONTROLLER) .. ": " .. summary
    for _, fault in ipairs(damage_of(frame, it, is_masked)) do
        tree:add_proto_expert_info(experts[fault[1]], fault[2])
        info = info .. " [" .. fault[1]:gsub("_", "-") .. "]"
    end
    if frame.etx and not frame.has_cr and not piece.has_late_cr then
        tree:add_proto_expert_info(experts.missing_cr, "The frame ends without CR")
    end
    if it.command and it.command.effect == "Null" then
        tree:add_proto_expert_info(experts.null_reply, "Null message: the display gives no reason")
    elseif it.is_refusal and not frame.is_request then
        tree:add_proto_expert_info(experts.refused, summary)
    end
    return info
end
