"""One file of Redis's append-only log: perhaps a binary snapshot, and then commands.

A command is `*N` and N arguments, each `$LENGTH` and its bytes, and each of these ends with CRLF.
Commands between MULTI and EXEC count only together.
"""

import mmap
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from cfran.common.errors import CfranError
from cfran.up.programs import ANY_REDIS, Release

Data = bytes | mmap.mmap
Command = list[slice]  # where its arguments are

# By how a snapshot begins: with its format. Every Redis reads the formats before these.
_FIRST_TO_READ = {
    b"REDIS0010": Release("Redis", (7, 0)),
    b"REDIS0011": Release("Redis", (7, 2)),
    b"REDIS0012": Release("Redis", (7, 4)),
    b"VALKEY080": Release("Valkey", (9, 0)),
}
# A snapshot ends with 0xFF and a checksum, and Redis begins the commands after it with SELECT.
_SNAPSHOT_END = re.compile(rb"\xff.{8}(?=\*2\r\n\$6\r\nSELECT\r\n)", re.DOTALL)
_HEAD = re.compile(rb"([*$])(\d{1,18})\r\n")
_TORN_HEAD = re.compile(rb"([*$]\d*\r?)?")
_FIRST_COMMAND_BYTES = 32  # more than SELECT takes
_CHUNK = 2**20


class Snapshot(NamedTuple):
    needs: Release
    is_empty: bool


def snapshot_of(file: Path) -> Snapshot | None:
    with _mapped(file) as data:
        return _snapshot(data)


def whole_length(file: Path) -> int:
    """The length without what a crash leaves at the end: zeros, and half a command before them."""
    with _mapped(file) as data:
        whole = start = _commands_start(data)
        for _, end in _transactions(file, data, start):
            whole = end
        return whole


def ends_well(file: Path) -> bool:
    """Quick, where `whole_length` reads all. Redis copes with a log that ends between two lines,
    unless that is in the first command after a snapshot: then it empties the whole file."""
    with _mapped(file) as data:
        if _snapshot(data) and len(data) - _commands_start(data) < _FIRST_COMMAND_BYTES:
            return False
        return data[-2:] in (b"\r\n", b"")


def copy_for_oldest(file: Path, target: BinaryIO) -> None:
    """Writes the file without what only Redis 7 knows: its empty snapshot, and counters of streams,
    which would make 6.2 pass over their commands."""
    with _mapped(file) as data:
        start, snapshot = _commands_start(data), _snapshot(data)
        if snapshot and not snapshot.is_empty:
            for at in range(0, start, _CHUNK):
                target.write(data[at : min(at + _CHUNK, start)])
        for commands, _ in _transactions(file, data, start):
            for command in commands:
                words = [data[where] for where in command]
                if words[0].upper() == b"XSETID":
                    del words[3:]
                elif words[0].upper() == b"XGROUP" and words[-2].upper() == b"ENTRIESREAD":
                    del words[-2:]
                target.write(b"*%d\r\n" % len(words))
                target.writelines(b"$%d\r\n%b\r\n" % (len(word), word) for word in words)


@contextmanager
def _mapped(file: Path) -> Iterator[Data]:
    if not file.stat().st_size:
        yield b""
        return
    with file.open("rb") as opened, mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ) as data:
        yield data


def _snapshot(data: Data) -> Snapshot | None:
    head = data[:1024]
    if not (found := re.match(rb"(?:REDIS0|VALKEY)\d{3}", head)):
        return None
    at = found.end()
    while head[at : at + 1] == b"\xfa":  # a name and a value that describe the server
        at += 1
        for _ in range(2):  # each a length and a short text, or a number of 1, 2 or 4 bytes
            first = int.from_bytes(head[at : at + 1])
            at += 1 + {0xC0: 1, 0xC1: 2, 0xC2: 4}.get(first, first)
    return Snapshot(_first_to_read(found[0], head), head[at : at + 1] == b"\xff")


def _first_to_read(start: bytes, head: bytes) -> Release:
    if start < min(_FIRST_TO_READ):
        return ANY_REDIS
    if start in _FIRST_TO_READ:
        return _FIRST_TO_READ[start]
    # A later format. The release that wrote it, which the snapshot names, is sure to read it.
    name = "Valkey" if start.startswith(b"VALKEY") else "Redis"
    writer = re.search(name.lower().encode() + rb"-ver.(\d+)\.(\d+)", head, re.DOTALL)
    return Release(name, (int(writer[1]), int(writer[2])) if writer else (8, 0))


def _commands_start(data: Data) -> int:
    if not _snapshot(data):
        return 0
    if found := _SNAPSHOT_END.search(data):
        return found.end()
    # Nothing, zeros or half a command follow. The checksum itself may end with zeros.
    end = _without_zeros(data)
    starts = [
        mark + 9
        for mark in range(max(0, end - _FIRST_COMMAND_BYTES), min(end, len(data) - 8))
        if data[mark] == 0xFF and b"*2\r\n$6\r\nSELECT\r\n".startswith(data[mark + 9 : end])
    ]
    if len(starts) > 1:  # the snapshot's last byte, or one of its checksum, is 0xFF too
        starts = [at for at in starts if _checksum_holds(data, at)] or starts
    if not starts or starts[-1] == len(data):
        return len(data)
    # Before zeros, two neighbours can both hold. A byte too many stops Redis, which is the safer
    # mistake: with one too few it would empty the file.
    return next(at for at in starts if at + 1 not in starts)


def _checksum_holds(data: Data, end: int) -> bool:
    """Redis's CRC-64, over a snapshot together with its checksum, is 0."""
    table = list(range(256))
    for _ in range(8):
        table = [each >> 1 ^ 0x95AC9329AC4BC9B5 * (each & 1) for each in table]
    crc = 0
    for at in range(0, end, _CHUNK):
        for byte in data[at : min(at + _CHUNK, end)]:
            crc = crc >> 8 ^ table[crc & 0xFF ^ byte]
    return crc == 0


def _without_zeros(data: Data) -> int:
    for end in range(len(data), 0, -_CHUNK):
        start = max(0, end - _CHUNK)
        if kept := data[start:end].rstrip(b"\0"):
            return start + len(kept)
    return 0


def _transactions(file: Path, data: Data, at: int) -> Iterator[tuple[list[Command], int]]:
    """Each whole transaction or lone command, and where it ends."""
    end = _without_zeros(data)
    commands: list[Command] = []
    whole, in_multi = at, False
    while at < end:
        try:
            command, at = _command(data, at, end)
        except EOFError:
            return
        except ValueError:
            name = shlex.quote(str(file))
            raise CfranError(
                f"{file} is damaged after byte {whole} of {len(data)}. Restore it from a backup, "
                f"or give up what follows: `cp {name} {name}.damaged && truncate -s {whole} {name}`"
            ) from None
        commands.append(command)
        in_multi = {b"MULTI": True, b"EXEC": False}.get(data[command[0]].upper(), in_multi)
        if not in_multi:
            yield commands, at
            commands, whole = [], at


def _command(data: Data, at: int, end: int) -> tuple[Command, int]:
    """Raises EOFError for a command that is cut short, and ValueError for what is none."""

    def number(kind: bytes) -> int:
        nonlocal at
        found = _HEAD.match(data, at, end)
        if not found or found[1] != kind:
            raise EOFError if _TORN_HEAD.fullmatch(data, at, end) else ValueError
        at = found.end()
        return int(found[2])

    command = []
    for _ in range(number(b"*")):
        size = number(b"$")
        command.append(slice(at, at + size))
        at += size + 2
        if at > end:
            raise EOFError
        if data[at - 2 : at] != b"\r\n":
            raise ValueError
    if not command:
        raise ValueError
    return command, at
