"""The executable pages: every document of Sphinx's that MyST-NB reads as a notebook."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.util.matching import patfilter
from sphinx_external_toc.api import FileItem, GlobItem, SiteMap
from sphinx_external_toc.parsing import parse_toc_yaml

from .. import _claims
from .._sources import BuildError
from . import internals
from .staging import as_utf8


@dataclass(frozen=True)
class Notebook:
    """A chapter, or any other page with code to execute.

    `page` is Sphinx's name for it, such as book/model. `name` is the reader's: model, if no other
    has it. The cells of `content` have no outputs, and keep their `number` when others come in.
    """

    name: str
    page: str
    path: Path
    content: NotebookNode
    claims: dict[str, _claims.Claim]

    @property
    def stem(self) -> str:
        return Path(self.page).name

    def place(self, cell: NotebookNode) -> str:
        return f"chapter {self.name}, cell {cell.metadata.get('number', 'of the given parameters')}"


def read_notebooks(app: Sphinx) -> list[Notebook]:
    """The notebooks in reading order. Refuse claims that none of them would check."""
    root = Path(app.srcdir)
    site_map = parse_toc_yaml(root / app.config.external_toc_path)
    listed = list(_listed_pages(app, site_map, site_map.root.docname))
    contents = {}
    for page in dict.fromkeys(listed + sorted(app.env.found_docs)):
        content = _read(app, Path(app.env.doc2path(page)))
        if content is not None:
            contents[page] = content

    stems = Counter(Path(page).name for page in contents)
    notebooks = []
    for page, content in contents.items():
        stem = Path(page).name
        path = Path(app.env.doc2path(page))
        try:
            _, claims = _claims.load(path.parent, stem)
        except BuildError as error:
            raise BuildError(f"{Path(page).parent.as_posix()}/{error}") from None
        name = stem if stems[stem] == 1 else page
        notebooks.append(Notebook(name, page, path, content, claims))

    folders = {root / folder for page in app.env.found_docs for folder in Path(page).parents}
    _check_claims_files(root, folders, notebooks)
    _check_claims_differ(notebooks)
    return notebooks


def choose(
    notebooks: Sequence[Notebook], names: Sequence[str], landing: str, slowest: Sequence[str]
) -> list[Notebook]:
    """The named chapters, or all, and the landing page, in the order in which they should start."""
    wanted = {landing}
    for name in names:
        matching = {x.page for x in notebooks if name in (x.page, x.stem)}
        if not matching:
            valid = ", ".join(x.name for x in notebooks if x.page != landing)
            raise BuildError(f"unknown chapter {name!r}. The valid names are: {valid}")
        wanted |= matching

    def turn(notebook: Notebook) -> int:
        """The slowest start first, so that the jobs end together."""
        if notebook.page == landing:
            return len(slowest) + 1
        return slowest.index(notebook.name) if notebook.name in slowest else len(slowest)

    chosen = [x for x in notebooks if x.page in wanted] if names else notebooks
    return sorted(chosen, key=turn)


def _listed_pages(app: Sphinx, site_map: SiteMap, entry: str) -> Iterator[str]:
    """The page of an entry of _toc.yml, and then all below it."""
    suffix = next((end for end in app.config.source_suffix if entry.endswith(end)), "")
    page = entry.removesuffix(suffix)
    if page not in app.env.found_docs:
        raise BuildError(
            f"_toc.yml lists {entry}, but there is no such page, or _config.yml excludes it"
        )
    yield page
    for tree in site_map[entry].subtrees:
        for item in tree.items:
            if isinstance(item, FileItem):
                yield from _listed_pages(app, site_map, item)
            elif isinstance(item, GlobItem):
                yield from sorted(patfilter(app.env.found_docs, item))


def _read(app: Sphinx, path: Path) -> NotebookNode | None:
    text = as_utf8(path, Path(app.srcdir))
    place = path.relative_to(app.srcdir).as_posix()
    try:
        content = internals.parse_notebook(app, path, text)
        if content is None:
            return None
        content = nbformat.v4.upgrade(content)
        nbformat.validate(content, relax_add_props=True)
    except Exception as error:  # each format's reader has errors of its own
        cause = str(error.__cause__ or error).splitlines()[0]
        raise BuildError(f"{place} is not a notebook: {cause}") from None

    python = NotebookNode(name="python", pygments_lexer="ipython3")
    language = content.metadata.setdefault("language_info", python)["name"]
    language = content.metadata.get("kernelspec", {}).get("language", language)
    if "python" not in language.lower():
        raise BuildError(f"{place} is written in {language}, and the build executes only Python")

    for number, cell in enumerate(content.cells, start=1):
        cell.metadata["number"] = number
        if cell.cell_type == "code":
            cell.outputs = []
            cell.execution_count = None
    return content


def _check_claims_files(root: Path, folders: set[Path], notebooks: Sequence[Notebook]) -> None:
    expected = set()
    for notebook in notebooks:
        folder = notebook.path.parent / "claims"
        expected |= {folder / f"{notebook.stem}.yml", folder / f"{notebook.stem}.py"}

    for path in sorted(path for folder in folders for path in (folder / "claims").rglob("*")):
        place = path.relative_to(root).as_posix()
        if path in expected:
            as_utf8(path, root)
            if not path.with_suffix(".yml").exists():
                raise BuildError(
                    f"{place} holds checks, but no {path.stem}.yml beside it lists their claims"
                )
        elif any(suffix.lower() in (".yml", ".yaml") for suffix in path.suffixes):
            raise BuildError(
                f"{place} belongs to no chapter, so its claims would go unchecked. The claims of "
                "FOLDER/NAME.ipynb are in FOLDER/claims/NAME.yml, and _toc.yml must list the "
                "chapter."
            )


def _check_claims_differ(notebooks: Sequence[Notebook]) -> None:
    owners: dict[str, Notebook] = {}
    for notebook in notebooks:
        for claim in notebook.claims:
            owner = owners.setdefault(claim.lower(), notebook)
            if owner is not notebook:
                raise BuildError(
                    f"chapters {owner.name} and {notebook.name} both list the claim {claim}: "
                    "rename one"
                )
