"""The program of a chapter's kernel: IPython's, started lean, and watching the parameters that the build gave."""

import gc
import json
import os
import sys
from typing import Any

from .._values import same

GIVEN = "CWLIB_GIVEN"  # the variable that holds the given parameters, as JSON
COMMENT = "Given to this build"  # heads the cell that assigns them


def watch(shell: Any, given: dict[str, Any]) -> None:
    """Mark the first cell after which a given parameter has another value."""
    watched: dict[str, Any] = {}

    def after_cell(result: Any) -> None:
        if result is not None and result.info.raw_cell.startswith(f"# {COMMENT}"):
            watched.update(given)
        for name in [
            name
            for name in watched
            if not same(shell.user_ns.get(name, watched[name]), watched[name])
        ]:
            del watched[name]
            shell.display_pub.publish({"text/plain": name}, metadata={"reassigned": name})

    shell.events.register("post_run_cell", after_cell)


def main() -> None:
    gc.set_threshold(
        50_000
    )  # imports and figures make many objects, and collecting them often is wasted work
    unused = ("debugpy", "jedi")  # the debugger and the completer take a third of the start-up
    sys.modules.update(dict.fromkeys(unused))  # type: ignore[arg-type]
    from ipykernel.kernelapp import IPKernelApp

    app = IPKernelApp.instance()
    app.initialize()
    for name in unused:
        del sys.modules[name]
    watch(app.shell, json.loads(os.environ[GIVEN]))
    app.start()


if __name__ == "__main__":
    main()
