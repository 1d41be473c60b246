import signal
from pathlib import Path

import pytest

from cwlib.book._sources import BuildError
from cwlib.book.build.interrupts import interruptible
from cwlib.book.build.publish import MANIFEST, check_destination, publish


def folder(path, **files):
    path.mkdir(exist_ok=True)
    for name, text in files.items():
        (path / f"{name}.html").write_text(text)
    return path


def test_only_what_the_build_wrote_is_replaced(tmp_path):
    site = tmp_path / "html"
    publish(folder(tmp_path / "first", index="1", stale="1"), site)
    folder(site, mine="mine")
    folder(site / "empty")
    (site / "link").symlink_to(folder(tmp_path / "elsewhere", data="data"))
    publish(folder(tmp_path / "second", index="2"), site)
    assert {path.name for path in site.iterdir()} == {
        MANIFEST,
        "index.html",
        "mine.html",
        "empty",
        "link",
    }
    assert (site / "index.html").read_text() == "2" and (site / "link").is_symlink()
    assert (tmp_path / "elsewhere" / "data.html").exists() and not list(tmp_path.glob(".cwlib-*"))


def test_a_foreign_file_in_the_way_stops_the_build(tmp_path):
    site = folder(tmp_path / "html", index="mine")
    with pytest.raises(BuildError, match="did not write .*index.html"):
        check_destination(site)
    with pytest.raises(BuildError, match="did not write .*index.html"):
        publish(folder(tmp_path / "new", index="ours"), site)
    assert [path.read_text() for path in site.iterdir()] == ["mine"]


def test_an_interrupt_between_the_renames_waits_for_the_new_site(tmp_path, monkeypatch):
    site = tmp_path / "html"
    rename = Path.rename
    publish(folder(tmp_path / "first", index="1"), site)
    monkeypatch.setattr(
        Path, "rename", lambda *paths: (rename(*paths), signal.raise_signal(signal.SIGINT))
    )
    with pytest.raises(KeyboardInterrupt), interruptible():
        publish(folder(tmp_path / "second", index="2"), site)
    assert (site / "index.html").read_text() == "2"
