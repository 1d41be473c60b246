"""The Sphinx extension through which `jupyter-book build .` makes our build in place of its own."""

from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from ... import __version__
from .._sources import BuildError
from . import internals
from .configuration import Configuration
from .site import Options, build, exiting_on_faults


def setup(app: Sphinx) -> ExtensionMetadata:
    app.add_config_value("cwlib_slowest", [], "", list)
    configuration = Configuration.of(internals.given_settings(app))

    def build_instead(app: Sphinx) -> None:
        with exiting_on_faults():
            if "sphinx_external_toc" not in app.extensions:
                raise BuildError(
                    "give jupyter-book the folder that holds _toc.yml. "
                    "For one chapter, run `cwlib build NAME`."
                )
            options = Options(builder=app.builder.name)
            build(Path(app.srcdir), Path(app.outdir), configuration, options)
        internals.skip_build(app)

    app.connect("builder-inited", build_instead, priority=0)  # before others write to the site
    return {"version": __version__}
