-- Pairing: finds the request that a reply answers.
--
-- There are no sequence numbers, and real controllers keep several requests pending.

local MAX_PENDING = 1024
-- In seconds. The same request after RETRY_AFTER is a retry; sooner, it is merely queued.
local RETRY_AFTER, REPLY_WINDOW = 1, 2
local NO_FIT, LOOSE_FIT, EXACT_FIT = 0, 1, 2
local REPLY_TYPES = { A = "B", B = "B", C = "D", D = "D", E = "F", F = "F" }

local pairing = {}

---@class Piece A frame or a run of noise, as it is remembered from the first pass.
---@field bytes string
---@field is_frame boolean
---@field packet integer The packet that holds its last byte.
---@field time number
---@field channel string|integer
---@field request Piece? The request that it answers.
---@field reply Piece? The first reply to it.
---@field is_doubtful boolean? Whether it may answer a request on another serial line instead.
---@field is_snapped boolean? Whether the snap length of the capture has cut it short.
---@field has_late_cr boolean? Whether its CR came in a later packet.
---@field is_late_cr boolean? Whether it is such a CR.

---@class Stream
---@field pending FrameInfo[]
---@field answered table<integer, FrameInfo> The request that each address answered last.
---@field omits_cr table<string|integer, boolean> For each channel, whether its last frame had no CR.
---@field notice FrameInfo? The last completion notice.

---@class FrameInfo A frame, with what a request and its reply must agree on.
---@field piece Piece
---@field address integer?
---@field key string
---@field echo string? The fields that a reply repeats.
---@field record integer? The last record that a range read asks for, or the one in its reply.
---@field is_null boolean
---@field is_corrupt boolean
---@field answered_by table<integer, boolean>
---@field was_passed boolean? Whether its display has replied to anything since it was sent.

---@type fun(): Stream
function pairing.new_stream()
    return { pending = {}, answered = {}, omits_cr = {} }
end

---@type fun(piece: Piece, frame: Frame, it: Message, is_corrupt: boolean): FrameInfo
local function info_of(piece, frame, it, is_corrupt)
    local command, echo = it.command or {}, nil
    for _, item in ipairs(it.values) do
        if item.field.is_echoed and frame.type ~= "D" and (frame.is_request or not it.is_refusal) then
            echo = (echo or "") .. item.shown:upper() .. " "
        end
    end
    return {
        piece = piece,
        address = frame.address,
        key = (REPLY_TYPES[frame.type] or "?") .. (command.name or it.parameter and it.code or ""),
        echo = echo,
        record = command.has_many_replies and (it.numbers.last or it.numbers.number) or nil,
        is_null = command.effect == "Null",
        is_corrupt = is_corrupt,
        answered_by = {},
    }
end

---@type fun(request: FrameInfo, reply: FrameInfo): integer
local function key_fit(request, reply)
    if request.key ~= reply.key then
        return NO_FIT
    elseif request.echo and reply.echo and request.echo ~= reply.echo then
        -- A display may answer a set with the value that it took instead.
        return reply.key:find("^F") and LOOSE_FIT or NO_FIT
    end
    return EXACT_FIT
end

---@type fun(request: FrameInfo, reply: FrameInfo): integer
local function fit(request, reply)
    local to_many = is_broadcast(request.address)
    local is_addressed = request.address == reply.address or reply.address == ALL
    if to_many then
        is_addressed = request.record or not request.answered_by[reply.address or 0]
    end
    if not is_addressed then
        local may_be_addressed = request.is_corrupt and not monitor_of(request.address) and not to_many
            or reply.is_corrupt and (not monitor_of(reply.address) or key_fit(request, reply) == EXACT_FIT)
        return may_be_addressed and LOOSE_FIT or NO_FIT
    elseif reply.is_null then
        -- A range read that has begun to deliver was not turned down.
        return not to_many and request.piece.reply and LOOSE_FIT or EXACT_FIT
    end
    return math.max(key_fit(request, reply), (request.is_corrupt or reply.is_corrupt) and LOOSE_FIT or NO_FIT)
end

---@type fun(request: FrameInfo, reply: FrameInfo)
local function link(request, reply)
    reply.piece.request, request.piece.reply = request.piece, request.piece.reply or reply.piece
end

---@type fun(stream: Stream, request: FrameInfo)
local function on_request(stream, request)
    for index, earlier in ipairs(stream.pending) do
        if earlier.piece.bytes == request.piece.bytes then
            if earlier.piece.channel ~= request.piece.channel then
                return -- It is only an echo.
            end
            local is_open = not earlier.was_passed or earlier.piece.reply
            if is_open and request.piece.time - earlier.piece.time >= RETRY_AFTER then
                table.remove(stream.pending, index)
            end
            break
        end
    end
    if #stream.pending == MAX_PENDING then
        table.remove(stream.pending, 1)
    end
    table.insert(stream.pending, request)
end

---The oldest of the requests that `reply` fits best.
---@type fun(pending: FrameInfo[], reply: FrameInfo): FrameInfo?
local function best_request(pending, reply)
    local best, best_fit = nil, NO_FIT
    for _, request in ipairs(pending) do
        local its_fit = fit(request, reply)
        -- Silence is a normal answer to a broadcast, so after a second a later request wins.
        local supersedes = best and is_broadcast(best.address) and request.piece.time - best.piece.time >= 1
        if its_fit > best_fit or its_fit == best_fit and supersedes then
            best, best_fit = request, its_fit
        end
    end
    return best
end

---@type fun(stream: Stream, reply: FrameInfo)
local function on_reply(stream, reply)
    local best, from = best_request(stream.pending, reply), reply.address or 0
    if not best then
        -- A second reply that differs from the first is from a second display with the same ID.
        local last = not reply.is_corrupt and stream.answered[from]
        local is_second = last and key_fit(last, reply) ~= NO_FIT and last.piece.reply.bytes ~= reply.piece.bytes
        if is_second and reply.piece.time - last.piece.time < REPLY_WINDOW then
            link(last, reply)
        end
        return
    end
    link(best, reply)
    stream.answered[from] = best
    -- Displays answer in order, so this one has passed over its older requests.
    local address, kept, is_older = reply.is_corrupt and best.address or reply.address, {}, true
    for _, request in ipairs(stream.pending) do
        local stays = not is_older or is_broadcast(request.address) or request.address ~= address
        request.answered_by[from] = is_older and is_broadcast(request.address) or request.answered_by[from]
        request.was_passed = request.was_passed or request.address == address and not is_broadcast(address)
        if request == best then
            local has_more = reply.record and best.record and reply.record < best.record
            is_older, stays = false, has_more or is_broadcast(best.address)
            best.last_heard = has_more and reply.piece.time or best.last_heard
        end
        kept[#kept + 1] = stays and request or nil
    end
    stream.pending = kept
end

---Adds a frame to its stream. Frames must be added once each, in order.
---@type fun(stream: Stream, piece: Piece, frame: Frame, it: Message, is_corrupt: boolean, timeout: number)
function pairing.add(stream, piece, frame, it, is_corrupt, timeout)
    for index = #stream.pending, 1, -1 do
        local request = stream.pending[index]
        if piece.time - (request.last_heard or request.piece.time) > timeout then
            table.remove(stream.pending, index)
        end
    end
    local info = info_of(piece, frame, it, is_corrupt)
    if not it.command or it.command.effect ~= "Notice" then
        return (frame.is_request and not info.is_null and on_request or on_reply)(stream, info)
    elseif it.layout.is_request then
        stream.notice = info
    elseif stream.notice and stream.notice.key == info.key then
        link(stream.notice, info)
        stream.notice = nil
    end
end
