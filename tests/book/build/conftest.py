import pytest
from small_book import SmallBook

from cwlib.cli import main


@pytest.fixture
def book(tmp_path):
    return SmallBook(tmp_path)


@pytest.fixture
def failure(book, monkeypatch, capsys):
    """Build the book in this process, which is quicker, expect it to fail, and give the message."""
    monkeypatch.chdir(book.root)
    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)

    def build(*arguments):
        assert main(["build", *arguments]) == 1
        message = capsys.readouterr().err
        assert not (book.site / "report.json").exists()
        return message.replace("\\", "/")

    return build
