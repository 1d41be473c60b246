"""Stop `make` before it installs, on a system that the pinned versions have no wheels for."""

import platform
import sys

NEEDS = (
    "The book needs Python 3.11 to 3.14, on Linux, on 64-bit Windows, or on Apple silicon with "
    "macOS 14 or later"
)
MACHINES = [("Darwin", "arm64"), ("Linux", "x86_64"), ("Linux", "aarch64"), ("Windows", "AMD64")]


def objection(python, system, machine, macos):
    if not (3, 11) <= python <= (3, 14):
        major, minor = python
        return f"this is Python {major}.{minor}; name another, as in `make book PYTHON=python3.13`"
    if system == "Darwin" and machine != "arm64":
        return "this is an Intel Mac, or an Intel build of Python"
    if system == "Darwin" and int(macos.split(".")[0]) < 14:
        return f"this is macOS {macos}"
    if (system, machine) not in MACHINES:
        return f"this is {system} on {machine}"
    return None


if __name__ == "__main__":
    macos = platform.mac_ver()[0]
    problem = objection(sys.version_info[:2], platform.system(), platform.machine(), macos)
    if problem:
        sys.exit(f"{NEEDS}, but {problem}.")
