"""Run one chapter with papermill, and collect the verdicts on its claims."""

import copy
import logging
import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient.exceptions import CellTimeoutError, DeadKernelError

from .. import _claims
from .._sources import BUILDING, BuildError, without_colours
from .notebooks import defaults

_PEAK_MEMORY = "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"


@dataclass(frozen=True)
class Outcome:
    """A chapter as the site will show it. One that was left out of the build has no `seconds`."""

    notebook: Any
    parameters: dict[str, Any]
    claims: list[_claims.Claim]
    seconds: float | None = None
    peak_megabytes: float | None = None


def left_out(name: str, notebook: Any, folder: Path) -> Outcome:
    claims = [claim.skipped("Its chapter was left out of this build.") for claim in _listed(name, folder).values()]
    return Outcome(_numbered(notebook), {}, claims)


def execute(name: str, notebook: Any, parameters: dict[str, Any], folder: Path, timeout: int) -> Outcome:
    """Run `notebook` in `folder`. Raise if a cell fails, or if a listed claim fails or is never checked."""
    listed, source, started = _listed(name, folder), _numbered(notebook), time.perf_counter()
    source.cells.append(nbformat.v4.new_code_cell(_PEAK_MEMORY))
    executed = _run(name, source, parameters, folder, timeout)
    peak = int(executed.cells.pop().outputs[-1].text) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)

    claims, problems = [], []
    for cell in executed.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                print(f"\n{_place(name, cell)} warns: {output.text.strip()}", file=sys.stderr)
            for fields in output.get("metadata", {}).get("claims", []):
                claims.append(claim := _claims.from_json(fields))
                if claim.verdict == _claims.FAILED:
                    lines = "".join(f"\n    {line}" for line in (*claim.evidence, *claim.rejected))
                    problems.append(f"{_place(name, cell)}: the claim {claim.id} failed. {claim.statement}{lines}")
    checked = [claim.id for claim in claims]
    for claim_id in listed:
        if (count := checked.count(claim_id)) != 1:
            problems.append(f"chapter {name}: the claim {claim_id} is {'checked twice' if count else 'missing'}")
    if problems:
        raise BuildError("\n".join(problems))
    return Outcome(executed, defaults(notebook) | parameters, claims, time.perf_counter() - started, peak)


def _run(name: str, notebook: Any, parameters: dict[str, Any], folder: Path, timeout: int) -> Any:
    # With no folders to search, the only kernel is this interpreter, whatever `python3` means to the user's Jupyter.
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    environment = os.environ | {BUILDING: "1", "TQDM_DISABLE": "1", "IPYTHONDIR": str(folder.parent / ".ipython")}
    started = [notebook.cells[0]]
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are reported below, with their place
    try:
        run_sync(manager.start_kernel)(cwd=str(folder), env=environment, extra_arguments=["--log-level=ERROR"])
        return papermill.execute_notebook(
            notebook,
            None,
            parameters,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            on_cell_start=lambda cell, cell_index: started.append(cell),
            execution_timeout=timeout,
            km=manager,
        )
    except (papermill.PapermillExecutionError, CellTimeoutError, DeadKernelError) as error:
        cell = started[-1]
        if isinstance(error, papermill.PapermillExecutionError):
            trace = without_colours("\n".join(error.traceback[1:]))
            cause = f"{error.ename}: {error.evalue}\n{trace}"
        else:
            cause = "the kernel died" if isinstance(error, DeadKernelError) else f"timed out after {timeout} s"
            cause += f"\n{cell.source}"
        raise BuildError(f"{_place(name, cell)}: {cause}") from None
    finally:
        if manager.has_kernel:
            run_sync(manager.shutdown_kernel)(now=True)


def _listed(name: str, folder: Path) -> dict[str, _claims.Claim]:
    try:
        return _claims.load(folder, name)[1]
    except ValueError as error:
        raise BuildError(str(error)) from None


def _numbered(notebook: Any) -> Any:
    """A copy with no outputs, whose cells remember their place while others are inserted."""
    notebook = copy.deepcopy(notebook)
    for number, cell in enumerate(notebook.cells, start=1):
        cell.metadata["number"] = number
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def _place(name: str, cell: Any) -> str:
    return f"chapter {name}, cell {cell.metadata.get('number', 'of the given parameters')}"
