"""Channel files in Redis, by their id. `Store` keeps each for as long as a run uses it."""

import threading
from contextlib import suppress
from typing import Any

from redis import RedisError

from cfran.orchestrator.queue import pieces, room
from cfran.orchestrator.queue.store import key

HALF_WRITTEN_S = 60
_ONE_AT_A_TIME = threading.Lock()  # or two files could each be promised the same room

# KEYS are the file's and its users'. A file that no run uses expires.
_WRITE = """
if #ARGV > 1 then redis.call('hset', KEYS[1], unpack(ARGV, 2)) end
if redis.call('exists', KEYS[2]) == 0 then redis.call('expire', KEYS[1], ARGV[1]) end
"""


def keep(client: Any, file: str, data: bytes, wait_s: int) -> None:
    """Stores a file for `wait_s`, within which a run must come to use it."""
    keys = key("file", file), key("users", file)
    with _ONE_AT_A_TIME:
        if not exists(client, file):
            room.check_room(client, len(data))
            try:
                for each in pieces.writes({"data": data}):
                    client.eval(_WRITE, 2, *keys, HALF_WRITTEN_S, *each)
            finally:
                with suppress(RedisError):
                    if not exists(client, file):
                        client.delete(keys[0])
        client.eval(_WRITE, 2, *keys, wait_s)
    if not exists(client, file):
        raise room.NoRoom(
            "Redis evicted the file while it was stored: delete runs, or raise its maxmemory"
        )


def exists(client: Any, file: str) -> bool:
    """Only if it is whole. A Redis that evicts a file during its upload keeps the later pieces."""
    return pieces.is_whole(client, key("file", file), "data")


def read(client: Any, file: str) -> bytes | None:
    return pieces.joined(pieces.read(client, key("file", file), "data"))
