"""How many cores this process may keep busy."""

import os
from contextlib import suppress
from pathlib import Path

# Where a container sees its CPU quota and period, with cgroups of version 2 and of version 1
_QUOTAS = [["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]]


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The host's cores, cut down to the process's affinity and to its container's quota."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    for names in _QUOTAS:
        with suppress(OSError, ValueError):  # no such file, or a quota of "max"
            text = " ".join((cgroup / name).read_text() for name in names)
            quota, period = map(int, text.split())
            if quota > 0:
                cores = min(cores, max(1, quota // period))
    return cores
