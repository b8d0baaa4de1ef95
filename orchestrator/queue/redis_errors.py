"""What a failed call to Redis means: whether to wait, and what to tell the user."""

import redis

from cfran.common.runtime import registry
from cfran.common.runtime.redis_setup import wrong_setup

# Redis words these in several ways, by its version and by whether a script met them.
_NO_DISK = ("No space left", "quota exceeded", "MISCONF")
_PASSING = (*_NO_DISK, "maxmemory", "BUSY", "read only replica", "NOREPLICAS", "MASTERDOWN")


def will_pass(error: redis.RedisError) -> bool:
    """False if Redis refuses the command itself, so that sending it again is of no use."""
    return not isinstance(error, redis.ResponseError | redis.DataError) or any(
        sign in str(error) for sign in _PASSING
    )


def explain(error: redis.RedisError) -> str:
    text = str(error)
    if cause := wrong_setup(error):
        return cause
    if "maxmemory" in text:
        return "Redis is out of memory: delete runs, or raise its maxmemory"
    if isinstance(error, redis.AuthenticationError):
        return "Redis is not available: it does not take CFRAN_REDIS_PASSWORD"
    # Redis takes back the part of a write that did fit, so a full disk may still have some room.
    full = registry.full_disk(64 * 2**20)
    if any(sign in text for sign in _NO_DISK):
        cause = full or "its disk is full or cannot be written"
        return f"Redis has no room: {cause}; runs go on when there is some"
    # A Redis that syncs every write stops on a full disk, and so cannot say why it is away.
    if full and will_pass(error):
        return f"Redis is not available, perhaps because {full}; try again soon"
    if will_pass(error):
        return "Redis is not available; try again soon"
    # Its text goes on to quote the command's arguments, which may hold a password.
    cause = text.partition("with args")[0].strip(", ")
    return f"Redis refuses what cfran asks, which needs Redis 6.2 or later: {cause:.200}"
