"""Whether Redis can keep what it is given, and how its log gives room back."""

import logging
import threading
from contextlib import suppress
from typing import Any

from redis import RedisError, ResponseError

from cfran.common.errors import CfranError
from cfran.common.runtime import registry
from cfran.common.runtime.redis_setup import CLUSTER_MODE

log = logging.getLogger(__name__)
SPARE_BYTES = 2**18
LEAST_FREE_BYTES = 2**16  # on Redis's disk, for a new run
STATISTICS_BYTES = 2**20  # Redis 7 counts its own latency histograms, up to about this, as data
LOOK_EVERY_S = 2


class Unfit(CfranError):
    """Redis could not keep a run or a file, however small."""


class NoRoom(CfranError):
    """A file does not fit."""


def check_redis(client: Any) -> None:
    info = _info(client)
    if info.get("cluster_enabled"):
        raise Unfit(CLUSTER_MODE)
    # The policies volatile-* take only keys that expire, and a run has none of those.
    if info.get("maxmemory") and (policy := info.get("maxmemory_policy", "")).startswith("allkeys"):
        raise Unfit(
            f"Redis would delete parts of runs when it is full (maxmemory-policy {policy}): "
            "set maxmemory-policy to noeviction"
        )
    if full := registry.full_disk(LEAST_FREE_BYTES):
        raise Unfit(f"Redis has no room: {full}; runs go on when there is some")


def check_room(client: Any, size: int) -> None:
    """Comes before a file's first piece, since every piece stays in the log. On a full disk Redis
    stops, and then nothing can be deleted."""
    check_redis(client)
    info, subject = _info(client), f"the file ({size // 1000:,} kB) does not fit"
    # Redis's allocator rounds each piece up by a quarter.
    if (most := info.get("maxmemory")) and 1.25 * size + SPARE_BYTES > most - info["used_memory"]:
        raise NoRoom(f"{subject} in Redis's memory: delete runs, or raise its maxmemory")
    if full := registry.full_disk(2 * size + SPARE_BYTES):
        raise NoRoom(
            f"{subject}: {full}. Redis needs twice the file's size there, to compact its log; "
            "delete runs, or make room on that disk"
        )


def keep_log_compact(client: Any, stop: threading.Event) -> None:
    """Has Redis rewrite its log whenever more than half of it is waste. By itself, Redis does so
    only past 64 MB, and never because something was deleted."""
    tried = (0, 0)
    while not stop.wait(LOOK_EVERY_S):
        with suppress(RedisError):  # it is away, is at it already, or does not allow it
            info = _info(client)
            size = info.get("aof_current_size", 0)
            data = max(0, info.get("used_memory_dataset", 0) - STATISTICS_BYTES)
            changed = max(abs(size - tried[0]), abs(data - tried[1])) > SPARE_BYTES
            wasteful = size > 2 * data + SPARE_BYTES and not info.get("aof_rewrite_in_progress")
            if changed and wasteful and not registry.full_disk(data + SPARE_BYTES):
                tried = size, data
                client.bgrewriteaof()
                log.info("Redis compacts its log of %d kB", size // 1000)


def _info(client: Any) -> dict[str, Any]:
    with suppress(ResponseError):  # a user may be denied this command, and can do without it
        return dict(client.info())
    return {}
