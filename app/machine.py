"""The cores and the memory that this process may use, which in a container or a systemd unit are not the machine's."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from app.limits import MEGABYTE

_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# Version 1 of control groups writes "no limit" as a huge number.
_NO_LIMIT = 2**60


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min([cores, *(math.ceil(quota / period) for quota, period in quotas)])


def memory_limit() -> int | None:
    """In megabytes; None if there is no limit but the machine's own."""
    found = [*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    return min((size // MEGABYTE for (size,) in found), default=None)


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in some files, for this process's group and each above it that sets a limit."""
    own = Path()
    with suppress(OSError):
        for _, controllers, path in (line.split(":", 2) for line in _OWN_GROUPS.read_text().splitlines()):
            if controller in controllers.split(","):
                own = Path(path.lstrip("/"))
    for group in (own, *own.parents):
        with suppress(OSError, ValueError):
            words = [word for name in files for word in (_GROUPS / controller / group / name).read_text().split()]
            if words and 0 < int(words[0]) < _NO_LIMIT:
                yield [int(word) for word in words]
