"""How much memory this process can have."""

import math
import os
import socket
from contextlib import suppress
from pathlib import Path


def usable_bytes() -> float:
    """The least of the machine's memory, its container's limit, and the process's own."""
    limits = [math.inf]
    with suppress(ImportError):  # not on Windows
        import resource

        limits.append(_physical_bytes())
        if (own := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(own)
    for file in _cgroup_files():
        with suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(file.read_text()))
    return min(limits)


def pool_id() -> str:
    """Equal for processes that draw on the same memory: a machine's, or a limited container's."""
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return boot if usable_bytes() == _physical_bytes() else f"{boot} {socket.gethostname()}"
    return socket.gethostname()


def _physical_bytes() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def _cgroup_files() -> list[Path]:
    """Of the process's control group and those above it, where Docker and Slurm set limits."""
    files = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, name = line.split(":", 2)
            if controller in ("", "memory"):  # version 2 names no controller
                limit = "memory.limit_in_bytes" if controller else "memory.max"
                group = Path(name.lstrip("/"))
                folders = (Path("/sys/fs/cgroup", controller, up) for up in (group, *group.parents))
                files += [folder / limit for folder in folders]
    return files
