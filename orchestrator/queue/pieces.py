"""Values of any size in a Redis hash. No command carries more than a piece or two, so neither
Redis's limit on a value nor its limit on a client's buffers is ever met."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import Any

PIECE_BYTES = 2**18  # proto-max-bulk-len cannot be set below 1 MB
MOST_FIELDS = 1000  # in a command: Lua's `unpack` takes a few thousand


def writes(values: Mapping[str, bytes]) -> Iterator[list[str | bytes]]:
    """The arguments of each HSET. A value's first piece comes last: if it is there, all are."""
    arguments: list[str | bytes] = []
    size = 0
    for name, data in values.items():
        for index in range(len(data) // PIECE_BYTES, -1, -1):
            piece = data[index * PIECE_BYTES : (index + 1) * PIECE_BYTES]
            arguments += [_field(name, index), piece]
            size += len(piece)
            if size >= PIECE_BYTES or len(arguments) >= 2 * MOST_FIELDS:
                yield arguments
                arguments, size = [], 0
    if arguments:
        yield arguments


def read(client: Any, key: str, name: str) -> Iterator[bytes]:
    """The pieces of a value, of which the last is short. KeyError if one is missing."""
    for index in count():
        piece = client.hget(key, _field(name, index))
        if piece is None:
            raise KeyError(name)
        yield piece
        if len(piece) < PIECE_BYTES:
            return


def is_whole(client: Any, key: str, name: str) -> bool:
    """Of a hash that holds this one value: whether it has every piece, up to a short one."""
    with client.pipeline(transaction=False) as pipe:
        for index in range(client.hlen(key)):
            pipe.hexists(key, _field(name, index)).hstrlen(key, _field(name, index))
        found = pipe.execute()
    return bool(found) and all(found[::2]) and found[-1] < PIECE_BYTES


def joined(pieces: Iterable[bytes]) -> bytes | None:
    try:
        return b"".join(pieces)
    except KeyError:
        return None


def _field(name: str, index: int) -> str:
    return f"{name}+{index}" if index else name
