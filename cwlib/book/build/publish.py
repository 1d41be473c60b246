"""Put a finished site in place of the last, keeping every file that the build did not write."""

import shutil
import tempfile
from pathlib import Path

from .._sources import BuildError
from .interrupts import uninterrupted

MANIFEST = ".cwlib-files"  # the relative paths that the build wrote, one per line


def check_destination(destination: Path) -> None:
    """Refuse, before any work is done, a place that the site could not go."""
    destination.parent.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=destination.parent).close()
    if destination.exists() and not destination.is_dir():
        raise BuildError(f"--out must leave room for a folder, but {destination} is a file")
    if "index.html" in _foreign(destination):
        raise _in_the_way(destination / "index.html")


def publish(site: Path, destination: Path) -> None:
    (site / MANIFEST).write_text("\n".join(_contents(site)), encoding="utf-8")
    # Beside the destination, so that the two renames stay on one file system
    with tempfile.TemporaryDirectory(prefix=".cwlib-", dir=destination.parent) as scratch:
        new = shutil.copytree(site, Path(scratch, "new"))
        old = Path(scratch, "old")
        for name in _foreign(destination):
            _carry_over(destination / name, new / name)
        with uninterrupted():
            try:
                if destination.exists():
                    destination.rename(old)
                new.rename(destination)
            finally:
                if old.exists() and not destination.exists():
                    old.rename(destination)


def _carry_over(kept: Path, copy: Path) -> None:
    is_folder = kept.is_dir() and not kept.is_symlink()
    if is_folder and not copy.is_file():
        copy.mkdir(parents=True, exist_ok=True)
    elif copy.exists():
        raise _in_the_way(kept)
    else:
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(kept, copy, follow_symlinks=False)


def _contents(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


def _foreign(destination: Path) -> list[str]:
    manifest = destination / MANIFEST
    written = {MANIFEST}
    if manifest.exists():
        written.update(manifest.read_text(encoding="utf-8").splitlines())
    return [name for name in _contents(destination) if name not in written]


def _in_the_way(path: Path) -> BuildError:
    return BuildError(
        f"the build did not write {path}, and will not replace it: move it, or choose another --out"
    )
