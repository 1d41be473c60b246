"""`cwlib build`: start Sphinx as Jupyter Book does, with our extension whether or not _config.yml names it."""

import sys
from pathlib import Path
from typing import Any

import yaml
from jsonschema import ValidationError
from jupyter_book.config import get_final_config, validate_yaml
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import docutils_namespace, patch_docutils
from sphinx_external_toc.parsing import MalformedError, parse_toc_yaml

from .. import _yaml
from .._sources import BuildError, find_book, read_text
from . import extension

_TIMEOUT = 900


def build(out: Path, timeout: int | None, **options: Any) -> int:
    try:
        with extension.reporting_errors():
            root, destination = find_book(), (out.expanduser() / "html").resolve()
            config = _configuration(root, timeout) | {"cwlib_options": extension.Options(**options)}
            with patch_docutils(None), docutils_namespace():
                Sphinx(
                    str(root), None, str(destination), str(destination), "html", config, status=None
                ).build()
    except SphinxError as error:
        print(f"\ncwlib: Sphinx failed: {error}", file=sys.stderr)
        return 1
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def _configuration(root: Path, timeout: int | None) -> dict[str, Any]:
    path, contents = root / "_config.yml", root / "_toc.yml"
    _read(contents)
    try:
        parse_toc_yaml(contents)
    except (MalformedError, TypeError, AttributeError) as error:
        raise BuildError(f"_toc.yml is not a table of contents: {error}") from None
    if not path.exists() and (others := sorted(root.glob("_config.[yY]*"))):
        raise BuildError(f"{others[0].name} would be ignored: it must be called _config.yml")
    written = (_read(path) if path.exists() else None) or {}
    try:
        config, _ = get_final_config(
            user_yaml=path if written else None,
            cli_config={"latex_individualpages": False},
            sourcedir=root,
            validate=False,
        )
    except (TypeError, AttributeError, ValueError) as error:
        try:
            validate_yaml(written, raise_on_errors=True)
        except ValidationError as cause:
            raise BuildError(f"_config.yml does not configure a Jupyter Book:\n{cause}") from None
        raise BuildError(f"_config.yml does not configure a Jupyter Book: {error}") from None
    config["extensions"] = [*config["extensions"], extension.__name__]
    config["nb_execution_timeout"] = timeout or (written.get("execute") or {}).get(
        "timeout", _TIMEOUT
    )
    return dict(config)


def _read(path: Path) -> Any:
    """Jupyter Book reads these two files itself, and only as UTF-8."""
    _yaml.parse(text := read_text(path, path.name), path.name)
    if b"\0" in path.read_bytes():
        raise BuildError(
            f"Jupyter Book cannot read {path.name} in this encoding. Save the file as UTF-8."
        )
    return yaml.safe_load(text)
