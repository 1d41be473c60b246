"""A tiny book on which to try the build."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import yaml
from sphinx_external_toc.parsing import parse_toc_yaml

ROOT = Path(__file__).parents[1]
CLAIM = {"statement": "Twice $x$ is 2.", "place": "Fig. 1", "tolerance_reason": "None."}
SETUP = "from cwlib.book import Chapter, close\npage = Chapter('one', globals())"
CHECK = 'page.check("double", lambda: close("2x", 2 * x, 2))'


def read_notebooks(root):
    """The notebooks that a book's contents list, by name, and the name of its landing page."""
    contents = parse_toc_yaml(root / "_toc.yml")
    paths = [path for name in contents if (path := root / f"{name}.ipynb").exists()]
    return {path.stem: nbformat.read(path, 4) for path in paths}, Path(contents.root.docname).name


class SmallBook:
    """Two tiny chapters, with the real book's configuration, in a folder with an awkward name."""

    def __init__(self, parent):
        self.root = parent / "my bóok {1}"
        self.site = self.root / "_build" / "html"
        shutil.copytree(ROOT / "book" / "_static", self.root / "book" / "_static")
        shutil.copy(ROOT / "_config.yml", self.root)
        self.write("_toc.yml", "format: jb-book\nroot: book/index\nchapters: [file: book/one, file: book/two]")
        self.write("book/references.bib", "")
        self.write("book/index.md", "# Home\n\nSo: <!-- totals -->\n\n<!-- paper_claims -->\n\n<!-- run -->")
        self.write("book/claims/one.yml", yaml.dump({"settings": {"x": 1}, "claims": {"double": CLAIM}}))
        self.chapter("one", SETUP, CHECK)
        self.chapter("two", "print('second chapter', 'ran')")

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text, encoding="utf-8")

    def chapter(self, name, *sources):
        parameters = nbformat.v4.new_code_cell("x = 1\nsizes = [1, 2]\nseed = 0", metadata={"tags": ["parameters"]})
        cells = [nbformat.v4.new_markdown_cell(f"# {name}"), parameters]
        notebook = nbformat.v4.new_notebook(cells=cells + [nbformat.v4.new_code_cell(code) for code in sources])
        notebook.metadata["language_info"] = {"name": "python"}
        self.write(f"book/{name}.ipynb", nbformat.writes(notebook))

    def start(self, *arguments, **variables):
        environment = {name: value for name, value in os.environ.items() if not name.startswith("GITHUB_")} | variables
        command = [Path(sys.executable).with_name("cwlib"), "build", *arguments]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(command, cwd=self.root, env=environment, **options)

    def build(self, *arguments, **variables):
        process = self.start(*arguments, **variables)
        output = process.communicate()[0]
        return process.returncode, output

    def files(self):
        return {path.relative_to(self.root): path.read_bytes() for path in self.root.rglob("*") if path.is_file()}
