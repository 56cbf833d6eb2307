-- Messages: identifies a payload in the catalogue, reads its fields, and sums it up.

local message = {}

---@type fun(number: integer, bit: integer): boolean
local function has_bit(number, bit)
    return math.floor(number / bit) % 2 == 1
end

---Printable ASCII as it is, and `<0D>` for the rest.
---@type fun(bytes: string): string
local function printable(bytes)
    return (bytes:gsub("[^ -~]", function(byte) return ("<%02X>"):format(byte:byte()) end))
end

---Where a PIN would begin. It is found by its command code, so that damage does not reveal it.
---@type fun(bytes: string): integer?
function message.find_pin(bytes)
    local upper = bytes:upper()
    for at in upper:gmatch("()C") do
        if upper:find("^CA0C01", at) then
            return at + 10
        elseif upper:find("^C21D", at) or upper:find("^CA0C", at) and not upper:find("^CA0C02", at) then
            return at + 6
        end
    end
end

---@type fun(meaning: table, number: integer): string[]
local function flag_names(meaning, number)
    local names = {}
    for index = 0, 31 do
        local bit = math.floor(2 ^ index)
        names[#names + 1] = has_bit(number, bit) and (meaning[bit] or "bit " .. index) or nil
    end
    return names
end

---The meaning of `number`, if it says more than the number.
---@type fun(meaning: table?, number: integer): string?
local function describe(meaning, number)
    if not meaning or meaning[number] then
        return meaning and meaning[number]
    elseif meaning.is_flags then
        return number == 0 and "none" or table.concat(flag_names(meaning, number), ", ")
    elseif meaning.step then
        local steps = meaning.is_signed and number >= 0x8000 and number - 0x10000 or number
        return meaning.format:format(meaning.offset + meaning.step * steps)
    end
end

---@type fun(digits: string): string?
local function unhex(digits)
    local is_hex = #digits % 2 == 0 and not digits:find("%X")
    return is_hex and digits:gsub("..", function(pair) return string.char(tonumber(pair, 16)) end) or nil
end

---@type fun(bytes: string?): string?
local function text_of(bytes)
    return bytes and printable(bytes:match("^[^\0]*"))
end

---@type fun(digits: string): string?
local function mac_address(digits)
    return unhex(digits) and digits:upper():gsub("..", "%0:"):sub(1, -2)
end

---Each reads the characters of a field in one form, and gives nil if they are not of that form.
---@type table<string, fun(digits: string): (integer|string)?>
local readers = {
    number = hex_number,
    raw_text = text_of,
    hex_text = function(digits) return text_of(unhex(digits:match("^[^\0]*"))) end,
    pin = function(digits) return text_of(unhex(unhex(digits) or "?")) end,
    mac = mac_address,
    ip = function(digits)
        local bytes = unhex(digits) or ""
        return #bytes == 4 and table.concat({ bytes:byte(1, 4) }, ".")
            or #bytes == 16 and digits:lower():gsub("....", "%0:"):sub(1, -2)
            or mac_address(digits)
    end,
}

---@type fun(layout: table, payload: string): boolean
local function fits(layout, payload)
    local rest = #payload - layout.size
    if rest < 0 or rest > 0 and not (layout.stride and rest % layout.stride == 0) then
        return false
    end
    local byte = layout.only_if and hex_number(payload:sub(layout.only_if.at, layout.only_if.at + 1))
    for _, bit in ipairs(layout.only_if or {}) do
        if byte and has_bit(byte, bit) then
            return true
        end
    end
    return not layout.only_if
end

---The layout of a type A or B payload: the longest code that matches, then the form that fits.
---@type fun(is_request: boolean, payload: string): table?
local function identify(is_request, payload)
    local upper, first = payload:upper(), nil
    for _, layout in ipairs(catalog.layouts) do
        local applies = layout.is_request == is_request or layout.command.effect == "Notice"
        if applies and (not first or first.command == layout.command) and upper:find(layout.pattern) then
            if fits(layout, payload) then
                return layout
            end
            first = first or layout
        end
    end
    -- The null message is BE and nothing more.
    return first and first.command.effect ~= "Null" and first or nil
end

---@class Value One field of one message, or one item of a list.
---@field field table Its entry in the layout.
---@field at integer Its position in the payload.
---@field size integer
---@field value (integer|string)? Nil if it is masked or cannot be read.
---@field meaning table?
---@field text string? Its meaning.
---@field shown string

---@class Message
---@field payload string With `*` for what is masked.
---@field layout table?
---@field command table?
---@field parameter table? For an unknown op code, it has a title but no name.
---@field code string?
---@field values Value[]
---@field numbers table<string, integer> The numbers among the values, by name.
---@field is_refusal boolean
---@field is_flawed boolean Whether the payload does not fit its layout.

---@type fun(it: Message, field: table, at: integer, size: integer)
local function read_value(it, field, at, size)
    local digits = it.payload:sub(at, at + size - 1)
    local item = { field = field, at = at, size = size, meaning = field.meaning }
    if it.parameter and field.name ~= "result" then
        -- What follows a failing result is not documented.
        item.meaning = not it.is_refusal and (field.name == "value" and it.parameter.meaning or field.meaning) or nil
    end
    item.value = readers[field.form](digits)
    if type(item.value) == "number" then
        it.numbers[field.name], item.text = item.value, describe(item.meaning, item.value)
        it.is_refusal = it.is_refusal or field.name == "result" and item.value ~= 0
    end
    item.shown = item.text or type(item.value) == "number" and tostring(item.value)
        or '"' .. (item.value or printable(digits)) .. '"'
    it.values[#it.values + 1] = item
end

---Decodes the payload of `frame`, or `masked` in its place.
---@type fun(frame: Frame, masked: string?): Message
function message.decode(frame, masked)
    local payload = masked or frame.payload
    local it = { payload = payload, values = {}, numbers = {}, is_refusal = false }
    if frame.type:find("[AB]") or payload:upper() == "BE" then
        it.layout = identify(frame.is_request, payload)
        it.command = it.layout and it.layout.command
    else
        it.layout = catalog.parameter_layouts[frame.type]
        it.code = it.layout and payload:upper():match(frame.is_request and "^%x%x%x%x" or "^..(%x%x%x%x)")
        it.parameter = it.code and (catalog.parameters[it.code] or { title = "parameter " .. it.code })
    end
    if not it.layout then
        it.code, it.is_flawed = payload:upper():match("^%x%x%x?%x?"), #payload < 2
        return it
    end
    it.code = it.command and it.layout.code or it.code
    for _, field in ipairs(it.layout.fields) do
        local rest = #payload - field.at + 1
        if field.is_list then
            for at = field.at, #payload - field.size + 1, field.size do
                read_value(it, field, at, field.size)
            end
        elseif rest >= (field.size or 0) then
            read_value(it, field, field.at, field.size or rest)
        elseif frame.type == "E" and frame.etx and rest > 0 then
            -- The value of a set should have four digits, but people often send two.
            read_value(it, field, field.at, rest)
        end
    end
    local last = it.layout.fields[#it.layout.fields]
    local digits = last and last.form == "raw_text" and frame.payload:sub(1, it.layout.size) or frame.payload
    local may_stop = it.is_refusal and #payload < it.layout.size
    it.is_flawed = not (may_stop or fits(it.layout, payload)) or not digits:find("^%x*\0*$")
    return it
end

---Fills in a command's template, if the message has every field that it names.
---@type fun(it: Message, shown: table<string, string>): string?
local function fill_template(it, shown)
    local is_complete, flags = true, nil
    for _, item in ipairs(it.values) do
        if item.meaning and item.meaning.is_flags and item.value then
            flags = flags or {}
            flags[#flags + 1] = item.value ~= 0 and item.text or nil
        end
    end
    shown.flags = shown.flags or flags and (flags[1] and table.concat(flags, ", ") or "none")
    shown.raw = it.values[1] and printable(it.payload:sub(it.values[1].at))
    local text = it.command.template:gsub("{([%w_]+)(:?0?2?)}", function(name, padding)
        is_complete = is_complete and shown[name] ~= nil
        return padding ~= "" and shown[name] and shown[name]:gsub("^%d$", "0%0") or shown[name]
    end)
    return is_complete and text or nil
end

---The main values of a command, as one phrase.
---@type fun(it: Message): string?
local function main_values(it)
    local shown, names = {}, {}
    for _, item in ipairs(it.values) do
        local name = item.field.name
        names[#names + 1] = not shown[name] and not item.field.is_minor and name or nil
        shown[name] = shown[name] and shown[name] .. "; " .. item.shown or item.shown
    end
    local filled = it.command.template and fill_template(it, shown)
    -- A lone number needs its name to make sense; a lone label or text does not.
    if filled or #names == 0 or #names == 1 and not shown[names[1]]:find("^%d+$") then
        return filled or names[1] and shown[names[1]]
    end
    for index, name in ipairs(names) do
        names[index] = name:gsub("_", " ") .. " " .. shown[name]
    end
    return table.concat(names, ", ")
end

---For example, "Backlight set to 80 of 100".
---@type fun(frame: Frame, it: Message): string
function message.summary(frame, it)
    local subject = it.command or it.parameter
    if not subject then
        return (("Unknown %s %s"):format(catalog.types[frame.type] or "frame", printable(it.payload)))
    end
    local effect, values = subject.effect, it.command and main_values(it)
    if it.parameter then
        local item = it.numbers.value and it.values[#it.values]
        effect = frame.type:find("[CD]") and "Read" or subject.is_momentary and "Run" or "Set"
        values = item and (item.text or item.shown .. (it.numbers.maximum and " of " .. it.numbers.maximum or ""))
    end
    local title = subject.title
    local action = (effect == "Read" and "get " or effect == "Set" and "set " or "") .. title
    local sentence
    if effect == "Null" or effect == "Notice" or frame.is_request then
        sentence = action .. (values and (effect == "Set" and " to " or ": ") .. values or "")
    elseif it.is_refusal then
        local result = it.numbers.result
        sentence = action .. " refused: " .. (describe(it.layout.result, result) or ("result %02X"):format(result))
    elseif it.is_flawed and not values or effect == "Read" and not values then
        sentence = "reply to " .. action
    elseif effect == "Read" then
        sentence = title .. " is " .. values
    elseif effect == "Set" then
        sentence = title .. " set" .. (values and " to " .. values or "")
    else
        sentence = title .. ": " .. (values and values .. ", " or "") .. "accepted"
    end
    return (sentence:gsub("^%l", string.upper))
end
