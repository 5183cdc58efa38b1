"""How much memory this process can still take."""

from contextlib import suppress
from pathlib import Path

import psutil

_CONTAINER = Path("/sys/fs/cgroup")
# Each version's files for the limit and the use, and its name for the file cache that the system can take back.
_VERSIONS = (
    ("memory.max", "memory.current", "memory.stat", "inactive_file"),
    ("memory/memory.limit_in_bytes", "memory/memory.usage_in_bytes", "memory/memory.stat", "total_inactive_file"),
)


def free_bytes() -> int:
    """The least of what the machine has free, and of what a container's limit or `ulimit -v` leaves."""
    free, process = [psutil.virtual_memory().available], psutil.Process()
    for *names, cache in _VERSIONS:
        with suppress(OSError, ValueError, KeyError):
            limit, used, statistics = ((_CONTAINER / name).read_text() for name in names)
            free.append(int(limit) - int(used) + int(dict(map(str.split, statistics.splitlines()))[cache]))
    if hasattr(psutil, "RLIMIT_AS") and (most := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        free.append(most - process.memory_info().vms)
    return max(min(free), 0)
