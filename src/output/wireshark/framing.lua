-- Framing: cuts a run of bytes into frames and noise.
--
-- Positions count from 1, as in Lua's strings. The code keeps to what Lua 5.2 to 5.4 share, so it
-- has no bit operators and no bit32.

local SOH, STX, ETX, CR = 1, 2, 3, 13
local CONTROLLER, ALL = 0x30, 0x2A
local HEADER_SIZE, MAX_FRAME_SIZE = 7, 264

local framing = {}

---@type table<integer, integer> The XOR of two nibbles a and b, at 16 * a + b.
local nibble_xor = {}
for pair = 0, 255 do
    local a, b, result = math.floor(pair / 16), pair % 16, 0
    for _, bit in ipairs({ 1, 2, 4, 8 }) do
        result = result + (math.floor(a / bit) + math.floor(b / bit)) % 2 * bit
    end
    nibble_xor[pair] = result
end

---The XOR of the bytes from `first` to `last`.
---@type fun(bytes: string, first: integer, last: integer): integer
local function bcc_of(bytes, first, last)
    local high, low = 0, 0
    for at = first, last do
        local byte = bytes:byte(at)
        high = nibble_xor[16 * high + math.floor(byte / 16)]
        low = nibble_xor[16 * low + byte % 16]
    end
    return 16 * high + low
end

---@type fun(digits: string): integer?
local function hex_number(digits)
    return digits:find("^%x+$") and tonumber(digits, 16) or nil
end

---The next header, which may be damaged: it has the controller at one end, or STX in its place.
---@type fun(bytes: string, from: integer): integer?
local function find_header(bytes, from)
    local at = bytes:find("\x010", from, true)
    while at do
        if bytes:find("^..0.%u", at) or bytes:find("^...0%u", at) or bytes:find("^.......\x02", at) then
            return at
        end
        at = bytes:find("\x010", at + 1, true)
    end
end

---The size of the frame that `bytes` begin with, unless more bytes may change it.
---@type fun(bytes: string, is_closed: boolean): integer?
local function frame_size(bytes, is_closed)
    -- The length field is trusted first, because a BCC can be CR, SOH or NUL.
    local stated_etx = HEADER_SIZE + (hex_number(bytes:sub(6, 7)) or 0)
    if bytes:find("^\x03.\r", stated_etx) then
        return stated_etx + 2
    end
    local etx = bytes:find("\x03", 6, true)
    if not etx then
        return bytes:find("\r", math.max(6, stated_etx - 2), true) or is_closed and #bytes or nil
    elseif bytes:byte(etx + 2) == CR then
        return etx + 2
    elseif is_closed or etx + 2 <= #bytes then
        return math.min(etx + 1, #bytes)
    elseif bytes:byte(etx + 1) == CR and bcc_of(bytes, 2, etx) ~= CR then
        return etx + 1
    end
end

---The piece that begins at `at`, and whether it is a frame. It is nil if more bytes are needed,
---which is never so if `is_closed`.
---@type fun(bytes: string, at: integer, is_closed: boolean): string?, boolean?
function framing.cut(bytes, at, is_closed)
    local header = find_header(bytes, at)
    if header == at then
        -- Damage must not cost the next frame, so a frame never runs into the next header.
        local window = bytes:sub(at, at + MAX_FRAME_SIZE + HEADER_SIZE)
        local following = find_header(window, 2)
        local is_bounded = following ~= nil or #window > MAX_FRAME_SIZE + HEADER_SIZE
        window = window:sub(1, following and following - 1 or MAX_FRAME_SIZE)
        local size = frame_size(window, is_closed or is_bounded)
        return size and window:sub(1, size), true
    end
    if not header and not is_closed then
        -- The last few bytes may be the start of a header.
        header = bytes:find("\x010", math.max(at, #bytes - HEADER_SIZE + 1), true)
            or bytes:byte(-1) == SOH and #bytes
    end
    if header ~= at then
        return bytes:sub(at, header and header - 1 or #bytes), false
    end
end

---Whether the bytes from `at` on are a frame that lacks only its CR.
---@type fun(bytes: string, at: integer): boolean
function framing.lacks_only_cr(bytes, at)
    local size = #bytes - at + 1
    return size > HEADER_SIZE and size < MAX_FRAME_SIZE and bytes:byte(-2) == ETX
        and bcc_of(bytes, at + 1, #bytes - 1) == bytes:byte(-1)
end

---@class Frame
---@field type string The message type, which is a letter from A to F unless it is damaged.
---@field is_request boolean
---@field address integer? The display's address.
---@field length integer? The length field.
---@field stx integer?
---@field first integer Where the payload begins.
---@field payload string
---@field etx integer?
---@field bcc integer? The BCC that was sent.
---@field computed integer? The BCC that should have been sent.
---@field has_cr boolean

---The parts of a frame, as far as its damage allows.
---@type fun(bytes: string): Frame
function framing.parse(bytes)
    local frame = { type = bytes:sub(5, 5), length = hex_number(bytes:sub(6, 7)) }
    local to, from = bytes:byte(3, 4)
    frame.is_request = frame.type:find("[ACE]") ~= nil or not frame.type:find("[BDF]") and from == CONTROLLER
    local near, far = from, to
    if frame.is_request then
        near, far = to, from
    end
    frame.address = near ~= CONTROLLER and near or far ~= CONTROLLER and far or nil
    frame.stx = bytes:sub(1, HEADER_SIZE + 2):find(string.char(STX), 6, true)
    frame.first = (frame.stx or HEADER_SIZE) + 1
    local etx = bytes:find("\x03.\r$", frame.first) or bytes:find("\x03.?$", frame.first)
    if etx then
        frame.etx, frame.computed = etx, bcc_of(bytes, 2, etx)
        frame.has_cr = #bytes == etx + 2 or bytes:byte(-1) == CR and frame.computed ~= CR
        frame.bcc = (#bytes == etx + 2 or not frame.has_cr) and bytes:byte(etx + 1) or nil
    else
        frame.has_cr = bytes:byte(-1) == CR
    end
    frame.payload = bytes:sub(frame.first, etx and etx - 1 or frame.has_cr and -2 or -1)
    return frame
end

---@type fun(address: integer?): integer?
local function monitor_of(address)
    return address and address >= 0x41 and address <= 0xA4 and address - 0x40 or nil
end

---@type fun(address: integer?): boolean
local function is_broadcast(address)
    return address == ALL or address ~= nil and address >= 0x31 and address <= 0x3A
end

---@type fun(address: integer): string
local function address_name(address)
    return address == CONTROLLER and "controller"
        or address == ALL and "all"
        or is_broadcast(address) and "group " .. string.char(address + 0x10)
        or monitor_of(address) and "monitor " .. monitor_of(address)
        or ("undefined %02X"):format(address)
end
