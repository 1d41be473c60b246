"""The executable pages: every document of Sphinx's that MyST-NB reads as a notebook."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from myst_nb.core.read import create_nb_reader
from sphinx.util.matching import patfilter
from sphinx_external_toc.api import FileItem, GlobItem
from sphinx_external_toc.events import remove_suffix

from .. import _claims
from .._sources import BuildError
from .staging import as_utf8


@dataclass(frozen=True)
class Notebook:
    """`page` is Sphinx's name for it, such as book/model, and `name` the reader's: model, if no other has it.

    The cells of `content` have no outputs, and remember their `number` while others are inserted.
    """

    name: str
    page: str
    path: Path
    content: Any
    claims: dict[str, _claims.Claim]


def read_notebooks(env: Any) -> dict[str, Notebook]:
    """The notebooks by page, in reading order. Refuse claims that none of them would check."""
    root, contents = Path(env.srcdir), {}
    for page in dict.fromkeys(
        [*_in_contents(env, env.config.external_site_map.root.docname), *sorted(env.found_docs)]
    ):
        if (content := _read(Path(env.doc2path(page)), env)) is not None:
            contents[page] = content
    stems, notebooks = Counter(Path(page).name for page in contents), {}
    for page, content in contents.items():
        stem, path = Path(page).name, Path(env.doc2path(page))
        try:
            claims = _claims.load(path.parent, stem)[1]
        except BuildError as error:
            raise BuildError(f"{Path(page).parent.as_posix()}/{error}") from None
        notebooks[page] = Notebook(stem if stems[stem] == 1 else page, page, path, content, claims)
    _check_claims_files(
        root, notebooks, {root / folder for page in env.found_docs for folder in Path(page).parents}
    )
    return notebooks


def choose(
    notebooks: dict[str, Notebook], names: Sequence[str], landing: str, slowest: Sequence[str]
) -> list[Notebook]:
    """The named chapters, or all, and the landing page. The slowest start first, so that the jobs end together."""
    known = {x.page: {x.name, x.page, Path(x.page).name} for x in notebooks.values()}
    if unknown := [
        name for name in names if not any(name in aliases for aliases in known.values())
    ]:
        valid = ", ".join(x.name for x in notebooks.values() if x.page != landing)
        raise BuildError(f"unknown chapter {unknown[0]!r}. The valid names are: {valid}")
    chosen = [
        x
        for x in notebooks.values()
        if not names or x.page == landing or known[x.page] & set(names)
    ]
    return sorted(chosen, key=lambda x: (x.page == landing, [*slowest, x.name].index(x.name)))


def _in_contents(env: Any, entry: str) -> Iterator[str]:
    if (page := remove_suffix(entry, env.config.source_suffix)) not in env.found_docs:
        raise BuildError(
            f"_toc.yml lists {entry}, but there is no such page, or _config.yml excludes it"
        )
    yield page
    for item in (
        item for tree in env.config.external_site_map[entry].subtrees for item in tree.items
    ):
        if isinstance(item, FileItem):
            yield from _in_contents(env, item)
        elif isinstance(item, GlobItem):
            yield from sorted(patfilter(env.found_docs, item))


def _read(path: Path, env: Any) -> Any:
    text, place = as_utf8(path, Path(env.srcdir)), path.relative_to(env.srcdir).as_posix()
    try:
        if (
            reader := create_nb_reader(str(path), env.myst_config, env.mystnb_config, text)
        ) is None:
            return None
        content = nbformat.v4.upgrade(reader.read(text))
        nbformat.validate(content, relax_add_props=True)
    except Exception as error:  # each format's reader has errors of its own
        raise BuildError(
            f"{place} is not a notebook: {str(error.__cause__ or error).splitlines()[0]}"
        ) from None
    info = content.metadata.setdefault(
        "language_info", nbformat.from_dict({"name": "python", "pygments_lexer": "ipython3"})
    )
    language = content.metadata.get("kernelspec", {}).get("language", info["name"])
    if "python" not in language.lower():
        raise BuildError(f"{place} is written in {language}, and the build executes only Python")
    for number, cell in enumerate(content.cells, start=1):
        cell.metadata["number"] = number
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return content


def _check_claims_files(root: Path, notebooks: dict[str, Notebook], folders: set[Path]) -> None:
    expected = {
        x.path.parent / "claims" / f"{Path(x.page).name}{end}"
        for x in notebooks.values()
        for end in (".yml", ".py")
    }
    for path in sorted(path for folder in folders for path in (folder / "claims").rglob("*")):
        place = path.relative_to(root).as_posix()
        if path in expected:
            as_utf8(path, root)
            if not path.with_suffix(".yml").exists():
                raise BuildError(
                    f"{place} holds checks, but no {path.stem}.yml beside it lists their claims"
                )
        elif {".yml", ".yaml"} & {end.lower() for end in path.suffixes}:
            raise BuildError(
                f"{place} belongs to no chapter, so its claims would go unchecked. The claims of FOLDER/NAME.ipynb "
                "are in FOLDER/claims/NAME.yml, and _toc.yml must list the chapter."
            )
    owners: dict[str, Notebook] = {}
    for notebook in notebooks.values():
        for claim in notebook.claims:
            if (first := owners.setdefault(claim.lower(), notebook)) is not notebook:
                raise BuildError(
                    f"chapters {first.name} and {notebook.name} both list the claim {claim}: rename one"
                )
