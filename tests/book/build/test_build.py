import json
import signal
import subprocess
import sys
import time

import psutil
import pytest
from small_book import CHECK, SETUP, SmallBook

import cwlib as cw
from cwlib.book._sources import BuildError
from cwlib.book.build.execute import execute
from cwlib.book.build.notebooks import parse_parameters, read_notebooks
from cwlib.book.build.sphinx import repository_settings
from cwlib.cli import main

FIGURE = """
import matplotlib.pyplot as plt
fig, ax = plt.subplots()
ax.plot([1, 2], [3, 4], label="line")
page.figure(fig, "picture", caption="A caption.", alt='A "line": rising.')
"""


@pytest.fixture
def book(tmp_path):
    return SmallBook(tmp_path)


def test_a_build_and_then_a_partial_one_with_other_parameters(book, tmp_path):
    foreign_kernel = tmp_path / "jupyter" / "kernels" / "python3" / "kernel.json"
    foreign_kernel.parent.mkdir(parents=True)
    foreign_kernel.write_text(json.dumps({"argv": ["false"], "display_name": "Other", "language": "python"}))
    book.chapter("one", SETUP, FIGURE, CHECK)
    book.write("_build/html/book/mine.txt", "keep me")
    before = book.files()
    code, output = book.build(
        JUPYTER_PATH=str(tmp_path / "jupyter"), GITHUB_REPOSITORY="owner/name", GITHUB_REF_NAME="trunk"
    )
    assert code == 0 and "[2/2] two" in output, output
    assert before.items() <= book.files().items()
    assert all(name.parts[:2] == ("_build", "html") for name in book.files().keys() - before.keys())

    report, page = json.loads((book.site / "report.json").read_text()), (book.site / "book/one.html").read_text()
    assert (report["format_version"], report["totals"]["reproduced"], report["commit"]) == (1, 1, None)
    assert report["claims"][0]["link"] == "book/one.html#claim-double" and 'id="claim-double"' in page
    assert report["chapters"][0]["peak_megabytes"] > 20
    assert "<strong>1</strong> reproduced," in (book.site / "book/index.html").read_text()
    assert 'alt="A &quot;line&quot;: rising."' in page
    assert "a,line,,,2,4," in next(book.site.rglob("picture.csv")).read_text()
    assert "https://mybinder.org/v2/gh/owner/name/trunk?urlpath=lab/tree/book/one.ipynb" in page
    assert "https://github.com/owner/name/edit/trunk/book/one.ipynb" in page
    assert (book.site / "_sources/book/one.ipynb").read_bytes() == (book.root / "book/one.ipynb").read_bytes()
    assert "second chapter ran" in (book.site / "book/two.html").read_text()

    book.chapter("one", SETUP, "print('x is', x)", CHECK)
    code, output = book.build("one", "-p", "x", "7")
    assert code == 0 and "1 claims not checked" in output, output
    page = (book.site / "book/one.html").read_text()
    assert "x is 7" in page and "Not checked at these settings" in page and "built with the values below" in page
    assert "mybinder" not in page and "github.com" not in page
    assert "left out of this build" in (book.site / "book/two.html").read_text()
    assert not list(book.site.rglob("picture.*")) and (book.site / "book/mine.txt").read_text() == "keep me"


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1 / 0"], "chapter one, cell 3: ZeroDivisionError"),
        (["pass", "import time; time.sleep(600)"], "chapter one, cell 4: timed out after 3 s"),
        (["import os; os._exit(1)"], "chapter one, cell 3: the kernel died"),
        (
            [SETUP, CHECK.replace("2 * x", "3 * x")],
            "(?s)chapter one, cell 4: the claim double failed.*2x: 3, expected 2",
        ),
        (["pass"], "chapter one: the claim double is missing"),
    ],
)
def test_a_failure_names_the_chapter_the_cell_and_the_cause(book, cells, message):
    book.chapter("one", *cells)
    notebook, timeout = read_notebooks(book.root)[0]["one"], 3 if "timed out" in message else 600
    with pytest.raises(BuildError, match=message):
        execute("one", notebook, {"seed": 1}, book.root / "book", timeout)
    assert not [child for child in psutil.Process().children() if "ipykernel" in " ".join(child.cmdline())]


def test_a_sphinx_warning_fails_the_build_and_keeps_the_previous_site(book):
    book.chapter("two", "from IPython.display import Markdown", "Markdown('[lost](nowhere.md)')")
    book.write("_build/html/index.html", "previous")
    book.write("_build/html/.cwlib-files", "index.html")
    before = book.files()
    code, output = book.build("two")
    assert code == 1 and "chapter two, cell 4: WARNING" in output and "nowhere.md" in output, output
    assert book.files() == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_kernel_and_keeps_the_previous_site(book, tmp_path, number):
    marker = tmp_path / "kernel"
    book.chapter("two", f"import os, time\nprint(os.getpid(), file=open({str(marker)!r}, 'w'))\ntime.sleep(600)")
    book.write("_build/html/old.html", "previous")
    before, process = book.files(), book.start("two")
    while process.poll() is None and not (marker.exists() and marker.read_text()):
        time.sleep(0.05)
    process.send_signal(number)
    output = process.communicate()[0]
    assert process.returncode == 130 and "interrupted" in output and "Traceback" not in output, output
    assert not psutil.pid_exists(int(marker.read_text())) and book.files() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["three"], "unknown chapter 'three'. The valid names are: one, two"),
        (["one", "-p", "y", "1"], "unknown parameter 'y'. The valid names are:\n  one: x, sizes, seed\n"),
        (["-p", "x", "__import__('os').getcwd()"], "parameter x must be a number"),
        (["-p", "x", "1e999"], "parameter x must be a number"),
        (["-p", "sizes", "3"], "parameter sizes must be a list of numbers"),
        (["--repository", 'https://github.com/a/b"><script>'], "--repository must have the form"),
        (["--repository", "https://github.com/a/b", "--branch", "a b"], "--branch must hold only"),
        (["--out", "book/site"], "--out must lie outside"),
        (["--out", "_toc.yml"], "_toc.yml"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(book, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(book.root)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    assert main(["build", *arguments]) == 1
    output = capsys.readouterr()
    assert message in output.err and not output.out


def test_parameters_are_numbers_or_lists_of_them(book):
    chosen = parse_parameters([("x", "-1e3"), ("sizes", "4, 5")], read_notebooks(book.root)[0])
    assert chosen["two"] == {"x": -1000.0, "sizes": [4, 5]}


def test_the_option_overrides_the_address_from_github(monkeypatch):
    monkeypatch.setenv("GITHUB_REPOSITORY", "other/place")
    settings = repository_settings("https://github.com/owner/name.git", None)
    assert settings["repository"] == {"url": "https://github.com/owner/name", "branch": "main"}


def test_help_and_version_load_nothing_heavy():
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from cwlib.cli import main; main()"
    for option, answer in (("--help", "usage: cwlib"), ("--version", f"cwlib {cw.__version__}")):
        output = subprocess.check_output([sys.executable, "-c", code, option], text=True)
        assert output.startswith(answer) and not {"numpy", "nbformat", "sphinx"} & set(output.split())
