"""Stop `make` before it installs, on a system that the pinned versions have no wheels for."""

import platform
import sys


def objection(python, system, machine, macos):
    if not (3, 11) <= python <= (3, 14):
        return "this is Python {}.{}; name another, as in `make book PYTHON=python3.13`".format(
            *python
        )
    if system == "Darwin" and machine != "arm64":
        return "this is an Intel Mac, or an Intel build of Python"
    if system == "Darwin" and int(macos.split(".")[0]) < 14:
        return "this is macOS " + macos
    if (system, machine) not in [
        ("Darwin", "arm64"),
        ("Linux", "x86_64"),
        ("Linux", "aarch64"),
        ("Windows", "AMD64"),
    ]:
        return "this is " + system + " on " + machine
    return None


if __name__ == "__main__":
    problem = objection(
        sys.version_info[:2], platform.system(), platform.machine(), platform.mac_ver()[0]
    )
    if problem:
        sys.exit(
            "The book needs Python 3.11 to 3.14, on Linux, on 64-bit Windows, or on Apple silicon with macOS 14 or "
            "later, but " + problem + "."
        )
