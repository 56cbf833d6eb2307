"""The inputs of the benchmark. Each writer takes a path and a size."""
import random
import struct
from pathlib import Path
from typing import BinaryIO, Iterator

import make_capture
from make_capture import Connection, frame

START_US = 1_750_000_000 * 1_000_000
SYN, FIN, ACK, DATA = 0x02, 0x01, 0x10, 0x18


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


def other_traffic(path: Path, packets: int) -> None:
    """One packet in a hundred is for a display; the rest are on 20,000 other connections."""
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
            for _ in range(198):
                data = rng.randbytes(rng.randrange(20, 200))
                out.write(rng.choice(others).segment(now + 2000, rng.randrange(2), DATA, data))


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


def varied(path: Path, frames: int) -> None:
    """The worst case for the caches: 100 monitor IDs, and values that hardly ever repeat."""
    rng = random.Random(1)
    connection = Connection(0, rng)
    with open_pcap(path) as out:
        out.write(handshake(connection, START_US))
        for turn in range(frames // 2):
            monitor, now = bytes([0x41 + turn % 100]), START_US + turn * 5000
            reply = b"0000FF00FFFF%04X" % rng.randrange(65536)
            out.write(connection.segment(now, 0, DATA, frame(monitor, b"0", b"C", b"00FF")))
            out.write(connection.segment(now + 3000, 1, DATA, frame(b"0", monitor, b"D", reply)))


def write_blocks(path: Path, blocks: Iterator[bytes]) -> None:
    with path.open("wb") as out:
        out.writelines(blocks)


def noise(path: Path, megabytes: int) -> None:
    rng = random.Random(1)
    write_blocks(path, (rng.randbytes(1_000_000) for _ in range(megabytes)))


def soh_bytes(path: Path, megabytes: int) -> None:
    write_blocks(path, (b"\x01" * 1_000_000 for _ in range(megabytes)))


def text_log(path: Path, megabytes: int) -> None:
    """Lines of date, time, label, direction and spaced hex, for six displays."""
    rng = random.Random(1)
    pool = [[data.hex(" ").upper() for data in pair] for pair in make_capture.exchanges(rng)]
    with path.open("w") as out:
        size = turn = 0
        while size < megabytes * 1_000_000:
            for step, (word, text) in enumerate(zip(("TX", "RX"), rng.choice(pool))):
                second, milli = divmod(turn * 100 + step * 48, 1000)
                day, clock = 1 + second // 86400, (second // 3600 % 24, second // 60 % 60, second % 60)
                stamp = "2026-03-%02d %02d:%02d:%02d.%03d" % (day, *clock, milli)
                size += out.write(f"[{stamp}][wall{turn % 6}] {word}: {text}\n")
            turn += 1
