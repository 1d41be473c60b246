"""One build of a book that holds every kind of page, name, tag and output."""

import re
import shutil
from urllib.parse import unquote

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from small_book import ROOT, SmallBook, tagged

from cwlib.book._sources import find_book

MYST = """\
---
file_format: mystnb
mystnb: {execution_mode: force}
---
# In MyST, café

```{code-cell}
x = 1
from cwlib.book import Chapter, close
Chapter("text", globals()).check("in-text", lambda: close("x", x, 1))
print("text", "ran")
```
"""
CHECKS = """
from cwlib.book import close, rejects

def first(x):
    yield close("x", x, 1)
    yield rejects("that x is 2", close("x", x, 2))

second = third = first
"""
SAYING = [
    "hide-input",
    "remove-input",
    "hide-output",
    "hide-cell",
    "remove-output",
    "remove-cell",
    "scroll-output",
]


def checking(name, claim):
    check = f"Chapter({name!r}, globals()).check({claim!r}, lambda: close('x', x, 1))"
    return f"from cwlib.book import *\n{check}"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    book = SmallBook(tmp_path_factory.mktemp("pages"))
    book.contents("one", "2.5-more", "my part/one.ipynb", "text", {"glob": "scripts/*"})
    config = yaml.safe_load((book.root / "_config.yml").read_text())
    config["sphinx"]["config"]["nb_custom_formats"] = {
        ".pct.py": ["jupytext.reads", {"fmt": "py:percent"}]
    }
    book.write("_config.yml", yaml.dump(config))
    book.write(
        "scripts/script.pct.py", "# %% [markdown]\n# # A script\n\n# %%\nprint('script', 'ran')"
    )
    (book.root / "book/text.md").write_text(MYST, encoding="utf-16", newline="\r\n")
    book.claims("book/claims/text.yml", "in-text")
    book.chapter("2.5-more", checking("2.5-more", "more"))
    book.claims("book/claims/2.5-more.yml", "more")
    book.write("book/my part/data.txt", "beside")
    book.chapter(
        "my part/one", checking("one", "Nested_one"), "print(open('data.txt').read(), 'me')"
    )
    book.claims("book/my part/claims/one.yml", "Nested_one")
    book.claims("book/claims/one.yml", "first", "second", "third")
    book.write("book/claims/one.py", CHECKS)
    book.chapter(
        "one",
        "from cwlib.book import Chapter\nimport matplotlib.pyplot as plt\n"
        "sheet = Chapter('one', globals())",
        "sheet.verify(*['first', 'sec' + 'ond'])",
        tagged("sheet.verify('third')", "remove-cell"),
        "plt.plot([1, 2]);",
        "sheet.say('ALPHA'.lower()); print('BRAVO'.lower()); sheet.say('CHARLIE'.lower())",
        *(tagged(f"sheet.say('**said-' + '{tag}**')", tag) for tag in SAYING),
        tagged(
            "sheet.figure(plt.figure(), 'solved', caption='Solved.', alt='Empty.')", "hide-cell"
        ),
        tagged("raise KeyError('as ' + 'expected')", "raises-exception"),
        tagged("1 / 0", "skip-execution"),
        tagged("import sys; print('hushed', file=sys.stderr)", "remove-stderr"),
        tagged("print('no' + 'where')", "remove-stdout"),
        "print('heard', file=sys.stderr)",
        "from myst_nb import glue\nglue('answer', 6 * 7, display=False)",
        nbformat.v4.new_markdown_cell("The answer is {glue:text}`answer`."),
        nbformat.v4.new_markdown_cell("Only in Jupyter.", metadata={"tags": ["remove-cell"]}),
    )
    code, book.output = book.build(
        "--repository", "https://github.com/owner/name.git", "--jobs", "2", MPLBACKEND="Agg"
    )
    assert code == 0, book.output
    return book


@pytest.fixture(scope="module")
def article(built):
    return BeautifulSoup(built.page("one"), "html.parser").article


def test_every_kind_of_page_is_executed(built):
    names = [chapter["name"] for chapter in built.report()["chapters"] if chapter["seconds"]]
    assert names == ["book/one", "2.5-more", "book/my part/one", "text", "script"]
    assert built.page("text").count("text ran") == 1 and "café" in built.page("text")
    assert "script ran" in built.page("../scripts/script")
    assert "beside me" in built.page("my part/one")
    assert built.report()["totals"]["reproduced"] == 6


def test_every_claim_has_its_anchor_however_it_is_named(built):
    links = [claim["link"] for claim in built.report()["claims"]]
    assert "book/my%20part/one.html#claim-nested-one" in links
    for link in links:
        path, anchor = link.split("#")
        assert f'id="{anchor}"' in (built.site / unquote(path)).read_text(encoding="utf-8")
        assert f'href="{link.removeprefix("book/")}"' in built.page("index")
    addresses = re.findall(r'href="(https://[^"]*one\.ipynb)"', built.page("my part/one"))
    assert len(addresses) == 3 and all("/book/my%20part/one" in address for address in addresses)


def test_verdicts_fold_into_one_line_and_the_report_keeps_what_was_rejected(built, article):
    (fold,) = article.select("details.verdicts")
    assert fold.summary.text == "✓ 2 claims reproduced" and not fold.has_attr("open")
    assert len(fold.select(".claim")) == 2 and "Rejects that x is 2." in fold.text
    (rejected,) = built.report()["claims"][0]["rejected"]
    assert (rejected["theory"], rejected["comparison"]["expected"]) == ("that x is 2", 2)
    assert "Rejects that x is 2." in built.page("index")


def test_outputs_keep_their_order_and_a_plain_figure_shows_whatever_the_backend(article):
    assert re.findall("alpha|bravo|charlie", article.text) == ["alpha", "bravo", "charlie"]
    assert article.select(".cell_output img[src$='.png']") and "The answer is 42." in article.text


def test_tags_mean_what_they_mean_in_jupyter_book(built, article):
    said = {
        x.text.removeprefix("said-"): x
        for x in article.select("strong")
        if x.text.startswith("said-")
    }
    assert said.keys() == set(SAYING) - {"remove-output", "remove-cell"}
    assert {tag for tag, text in said.items() if text.find_parent("details")} == {
        "hide-output",
        "hide-cell",
    }
    assert said["scroll-output"].find_parent(class_="tag_scroll-output")
    assert article.select(".tag_hide-cell details figure img[src$='solved.svg']")
    assert "as expected" in article.text and "nowhere" not in article.text
    assert "Only in Jupyter" not in article.text
    assert "tagged skip-execution: cell 17" in built.output
    assert "cell 20 warns: heard" in built.output and "hushed" not in built.output


def test_a_book_without_claims_is_still_the_readers_book(book, monkeypatch, tmp_path):
    shutil.rmtree(book.root / "book" / "claims")
    for folder, found in [
        (book.root, book.root),
        (book.root / "book", book.root),
        (tmp_path, ROOT),
    ]:
        monkeypatch.chdir(folder)
        assert find_book() == found


def wrong(name, text, message, encoding="utf-8"):
    return pytest.param(name, text.encode(encoding), message, id=message)


R = nbformat.writes(nbformat.v4.new_notebook(metadata={"language_info": {"name": "R"}}))
LISTING = "settings: {}\nclaims: {double: {statement: A., tolerance_reason: B.}}"


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        wrong("book/claims/three.yml", LISTING, "book/claims/three.yml belongs to no chapter"),
        wrong("book/claims/two.yaml", LISTING, "book/claims/two.yaml belongs to no chapter"),
        wrong("book/claims/two.py", "", "no two.yml beside it"),
        wrong("book/claims/two.yml", LISTING, "chapters one and two both list the claim double"),
        wrong(
            "book/index.md",
            "# Home\n\nCafé",
            "book/index.md, line 3: the byte 0xe9 is not UTF-8",
            "cp1252",
        ),
        wrong(
            "book/references.bib", "% Pólya", "book/references.bib, line 1: the byte 0xf3", "cp1252"
        ),
        wrong("book/two.ipynb", "<<<<<<< HEAD", "book/two.ipynb is not a notebook"),
        wrong("book/two.ipynb", R, "book/two.ipynb is written in R"),
        wrong("book/two.md", "# Twin", "multiple files found"),
        wrong(
            "_toc.yml",
            "root: book/index\nentries: [file: book/tow]",
            "_toc.yml lists book/tow, but there is no",
        ),
        wrong(
            "_toc.yml",
            "root: book/index\nentries: []\nentries: []",
            "_toc.yml, line 3: entries is given twice",
        ),
        wrong("_toc.yml", "chapters: []", "_toc.yml is not a table of contents"),
        wrong("_config.yml", "title: Mine", "cannot read _config.yml in this encoding", "utf-16"),
        wrong("_config.yml", "html: text", "_config.yml does not configure a Jupyter Book"),
    ],
)
def test_what_cannot_be_executed_or_checked_stops_the_build_at_once(
    book, failure, monkeypatch, name, data, message
):
    monkeypatch.delattr("cwlib.book.build.site.execute")
    (book.root / name).write_bytes(data)
    assert message in failure()


@pytest.mark.parametrize("name", ["_toc", "_config"])
def test_a_misnamed_file_is_not_passed_over(book, failure, name):
    (book.root / f"{name}.yml").rename(book.root / f"{name}.yaml")
    assert f"it must be called {name}.yml" in failure()
