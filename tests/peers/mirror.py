"""Plays a capture into the interface "laptop" while a command captures, and prints its messages.

Run it in a network namespace of its own: unshare --net python3 mirror.py FILE.pcap COMMAND...
"""

import socket
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path


def packets(pcap: bytes) -> Iterator[bytes]:
    offset = 24
    while offset < len(pcap):
        (size,) = struct.unpack_from("<I", pcap, offset + 8)
        yield pcap[offset + 16 : offset + 16 + size]
        offset += 16 + size


def main(capture: str, command: list[str]) -> None:
    for words in ["add switch type veth peer name laptop", "set switch up", "set laptop up"]:
        subprocess.run(["ip", "link", *words.split()], check=True)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as run:
        assert run.stderr is not None
        print(run.stderr.readline())
        with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as wire:
            wire.bind(("switch", 0))
            for packet in packets(Path(capture).read_bytes()):
                wire.send(packet)
        print(run.stderr.read())


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
