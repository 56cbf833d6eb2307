"""The inputs of the benchmark. Each writer takes a path and a size."""
import random
import struct
import time
import zipfile
from pathlib import Path
from typing import BinaryIO, Iterator

import make_capture
from make_capture import Connection, frame

START_US = 1_750_000_000 * 1_000_000
SYN, FIN, ACK, DATA = 0x02, 0x01, 0x10, 0x18
# Backlight, contrast, the three gains, volume, sharpness, hue, black level and balance.
LEVELS = [0x0010, 0x0012, 0x0016, 0x0018, 0x001A, 0x0062, 0x008C, 0x0090, 0x0092, 0x0093]


def open_pcap(path: Path) -> BinaryIO:
    out = path.open("wb")
    out.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
    return out


def handshake(connection: Connection, now: int) -> bytes:
    return b"".join(connection.segment(now, *step) for step in ((0, SYN), (1, SYN | ACK), (0, ACK)))


def polling(path: Path, frames: int) -> None:
    make_capture.main(str(path), str(frames))


def many_displays(path: Path, frames: int) -> None:
    make_capture.main(str(path), str(frames), "10000")


def short_connections(path: Path, connections: int) -> None:
    """One exchange on each connection, to 200 displays in turn."""
    rng = random.Random(1)
    pool = make_capture.exchanges(rng)
    with open_pcap(path) as out:
        for turn in range(connections):
            connection, now = Connection(turn % 200, rng), START_US + turn * 5000
            connection.ports[0] = 10000 + turn % 50000
            request, reply = rng.choice(pool)
            out.write(handshake(connection, now) + connection.segment(now, 0, DATA, request))
            for step in ((1, DATA, reply), (0, FIN | ACK, b""), (1, FIN | ACK, b""), (0, ACK, b"")):
                out.write(connection.segment(now + 3000, *step))


def other_traffic(path: Path, packets: int, size: int = 1460) -> None:
    """A mirror port: one packet in a hundred is for a display, and the rest are on 20,000 other
    connections. Of those, two in three have `size` bytes of data, and the third is a bare acknowledgement."""
    rng = random.Random(1)
    pool, display = make_capture.exchanges(rng), Connection(0, rng)
    others = [Connection(index, rng) for index in range(1, 20001)]
    for other in others:
        other.ports[1] = 443
    with open_pcap(path) as out:
        out.write(handshake(display, START_US))
        for turn in range(packets // 200):
            now = START_US + turn * 50_000
            for side, data in enumerate(rng.choice(pool)):
                out.write(display.segment(now + side * 1000, side, DATA, data))
            for other in rng.choices(others, k=66):
                for step in ((1, ACK, rng.randbytes(size)), (1, DATA, rng.randbytes(size)), (0, ACK, b"")):
                    out.write(other.segment(now + 2000, *step))


def other_traffic_small(path: Path, packets: int) -> None:
    other_traffic(path, packets, 160)


def unanswered(path: Path, requests: int) -> None:
    """1,000 displays are each sent one request a second, never the same twice running."""
    rng = random.Random(1)
    fleet = [Connection(index, rng) for index in range(1000)]
    sets = [frame(b"A", b"0", b"E", b"0010%04X" % value) for value in range(101)]
    with open_pcap(path) as out:
        out.writelines(handshake(connection, START_US) for connection in fleet)
        for turn in range(requests):
            connection, now = fleet[turn % len(fleet)], START_US + turn * 1000
            out.write(connection.segment(now, 0, DATA, sets[turn // len(fleet) % len(sets)]))
            out.write(connection.segment(now + 50, 1, ACK))


def varied(path: Path, frames: int, chain: int = 1) -> None:
    """3,000 displays, `chain` of them behind each address. Their settings are set to new values and
    read back, their temperatures and clocks move, and their replies take different times."""
    rng = random.Random(1)
    devices = [Connection(index, rng) for index in range(3000 // chain)]
    fleet = [(device, bytes([0x41 + (index + place) % 100]), {code: rng.randrange(101) for code in LEVELS})
             for place in range(chain) for index, device in enumerate(devices)]
    with open_pcap(path) as out:
        out.writelines(handshake(device, START_US) for device in devices)
        for turn in range(frames // 2):
            (connection, monitor, values), now = fleet[turn % len(fleet)], START_US + turn * 5000
            request_type, request, reply_type, reply = varied_exchange(rng, values, now)
            out.write(connection.segment(now, 0, DATA, frame(monitor, b"0", request_type, request)))
            answered = now + rng.randrange(1000, 5000)
            out.write(connection.segment(answered, 1, DATA, frame(b"0", monitor, reply_type, reply)))


def varied_chains(path: Path, frames: int) -> None:
    varied(path, frames, 30)


def varied_exchange(rng: random.Random, values: dict[int, int], micros: int) -> tuple[bytes, bytes, bytes, bytes]:
    """The type and the payload of a request, and those of its reply."""
    kind, code = rng.randrange(10), rng.choice(LEVELS)
    if kind < 4:
        values[code] = rng.randrange(101)
        return b"E", b"%04X%04X" % (code, values[code]), b"F", b"00%04X000064%04X" % (code, values[code])
    if kind < 8:
        return b"C", b"%04X" % code, b"D", b"00%04X000064%04X" % (code, values[code])
    if kind < 9:
        return b"C", b"0279", b"D", b"00027900FFFF%04X" % rng.randrange(60, 90)
    clock = time.gmtime(micros // 1_000_000)
    parts = (clock.tm_year - 2000, clock.tm_mon, clock.tm_mday, (clock.tm_wday + 1) % 7, clock.tm_hour, clock.tm_min, 0)
    return b"A", b"C211", b"B", b"C311" + bytes(parts).hex().upper().encode()


def write_blocks(path: Path, blocks: Iterator[bytes]) -> None:
    with path.open("wb") as out:
        out.writelines(blocks)


def noise(path: Path, megabytes: int) -> None:
    rng = random.Random(1)
    write_blocks(path, (rng.randbytes(1_000_000) for _ in range(megabytes)))


def soh_bytes(path: Path, megabytes: int) -> None:
    write_blocks(path, (b"\x01" * 1_000_000 for _ in range(megabytes)))


def write_log(path: Path, megabytes: int, layout: str, start: str = "", end: str = "") -> None:
    """Entries of time, label, direction and spaced hex, for six displays."""
    rng = random.Random(1)
    pool = [[data.hex(" ").upper() for data in pair] for pair in make_capture.exchanges(rng)]
    with path.open("w") as out:
        size, turn = out.write(start), 0
        while size < megabytes * 1_000_000:
            for step, (word, text) in enumerate(zip(("TX", "RX"), rng.choice(pool))):
                second, milli = divmod(turn * 100 + step * 48, 1000)
                day, clock = 1 + second // 86400, (second // 3600 % 24, second // 60 % 60, second % 60)
                stamp = "2026-03-%02d %02d:%02d:%02d.%03d" % (day, *clock, milli)
                size += out.write(layout % (stamp, f"wall{turn % 6}", word, text))
            turn += 1
        out.write(end)


def text_log(path: Path, megabytes: int) -> None:
    write_log(path, megabytes, "[%s][%s] %s: %s\n")


def csv_log(path: Path, megabytes: int) -> None:
    write_log(path, megabytes, "%s,%s,%s,%s\n", "time,display,direction,data\n")


def json_log(path: Path, megabytes: int) -> None:
    """One array, all on one line."""
    write_log(path, megabytes, '{"time":"%s","display":"%s","direction":"%s","data":"%s"},', "[", "{}]")


def xml_log(path: Path, megabytes: int) -> None:
    write_log(path, megabytes, '<entry time="%s" display="%s" direction="%s">%s</entry>\n', "<log>\n", "</log>\n")


def zipped_log(path: Path, megabytes: int) -> None:
    log = path.with_suffix(".log")
    text_log(log, megabytes)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(log, "site.log")
    log.unlink()
