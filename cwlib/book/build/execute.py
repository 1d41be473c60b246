"""Run chapters side by side with papermill, and collect the verdicts on their claims."""

import copy
import json
import logging
import os
import re
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from papermill.engines import NBClientEngine
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from ..._cores import usable_cores
from .. import _claims
from .._sources import BUILDING, BuildError, without_colours
from . import kernel
from .interrupts import uninterrupted
from .notebooks import Notebook
from .parameters import defaults, derived

# The order of a sum in BLAS or torch depends on its threads, so they get one whatever the number of jobs.
_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@dataclass(frozen=True)
class Outcome:
    """A chapter as the site will show it. One that was left out of the build has no `seconds`."""

    notebook: Notebook
    cells: list[Any]
    claims: list[_claims.Claim]
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)  # where the given parameters did not hold
    seconds: float | None = None
    peak_megabytes: float | None = None
    metadata: dict[str, Any] = field(default_factory=dict)


def left_out(notebook: Notebook) -> Outcome:
    claims = [
        claim.skipped("Its chapter was left out of this build.")
        for claim in notebook.claims.values()
    ]
    return Outcome(notebook, notebook.content.cells, claims, metadata=notebook.content.metadata)


class Kernels:
    """Runs `notebooks`, each in a new kernel. The first failure, or leaving the block, ends every kernel."""

    def __init__(
        self,
        notebooks: Sequence[Notebook],
        values: dict[str, dict[str, Any]],
        jobs: int | None,
        timeout: int | None,
    ) -> None:
        cores = usable_cores()
        jobs = min(
            jobs or cores, max(1, len(notebooks) - 1)
        )  # the landing page is too quick to be worth a core
        self._threads = max(
            1, min(cores // jobs, int(os.environ.get("NUMBA_NUM_THREADS") or cores))
        )
        self._notebooks, self._values, self._timeout = notebooks, values, timeout
        self._pool, self._lock = ThreadPoolExecutor(jobs), threading.Lock()
        self._futures: dict[str, Future[Outcome | None]] = {}
        self._running: list[_Kernel] = []
        self._failure: BaseException | None = None
        self._done = 0

    def __enter__(self) -> "Kernels":
        logging.getLogger("papermill").setLevel(
            logging.CRITICAL
        )  # failures are reported here, with their place
        self._switch_interval = sys.getswitchinterval()
        sys.setswitchinterval(
            0.0005
        )  # or a kernel waits for its next cell while Sphinx holds the interpreter
        self._futures = {
            notebook.page: self._pool.submit(self._job, notebook) for notebook in self._notebooks
        }
        return self

    def __exit__(self, *_: object) -> None:
        with uninterrupted():
            self._stop(BuildError("the build has ended"))
            self._pool.shutdown(cancel_futures=True)
            sys.setswitchinterval(self._switch_interval)

    def outcome(self, notebook: Notebook) -> Outcome:
        """Wait for `notebook`. Raise if it fails, or if another chapter does meanwhile."""
        future = self._futures[notebook.page]
        while not wait(
            [future], timeout=0.2
        ).done:  # on Windows, Ctrl-C does not break an endless wait
            pass
        outcome = future.result()
        if self._failure or outcome is None:
            raise self._failure or AssertionError("a job without an outcome records its failure")
        return outcome

    def _job(self, notebook: Notebook) -> Outcome | None:
        try:
            with closing(_Kernel(notebook, self._values[notebook.page])) as running:
                with self._lock:
                    if self._failure:
                        return None
                    running.start(self._threads)
                    self._running.append(running)
                outcome = running.execute(self._timeout)
        except BaseException as error:
            self._stop(error)
            return None
        with self._lock:
            self._done += 1
            print(
                f"[{self._done}/{len(self._notebooks)}] {notebook.name:<12}{_summary(outcome)}",
                flush=True,
            )
        return outcome

    def _stop(self, cause: BaseException) -> None:
        with self._lock:
            self._failure = self._failure or cause
            for running in self._running:
                running.kill()


class _Manager(AsyncKernelManager):
    """Starts our kernel with this interpreter, whatever `python3` means to the user's Jupyter."""

    last_client: Any = None

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        options = ["--log-level=ERROR", "--HistoryManager.enabled=False"]
        return [sys.executable, "-P", "-m", kernel.__name__, "-f", self.connection_file, *options]

    def client(self, **options: Any) -> Any:
        self.last_client = super().client(**options)
        return self.last_client


class _Kernel:
    """One run of one chapter."""

    def __init__(self, notebook: Notebook, given: dict[str, Any]) -> None:
        self.notebook, self.given, self.started, self.peak = notebook, given, time.perf_counter(), 0
        self.loop = ensure_event_loop(prefer_selector_loop=True)
        self.manager = _Manager(
            kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
        )
        self.profile = tempfile.TemporaryDirectory(prefix="cwlib-", ignore_cleanup_errors=True)

    def start(self, threads: int) -> None:
        folder = str(self.notebook.path.parent)
        environment = os.environ | dict.fromkeys(_ONE_THREAD, "1")
        environment |= {
            BUILDING: folder,
            kernel.GIVEN: json.dumps(self.given),
            "IPYTHONDIR": self.profile.name,
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",  # any other shows no figure on the page
            "NUMBA_NUM_THREADS": str(threads),
            "PYTHONOPTIMIZE": "",  # which would skip every assert
            "TQDM_DISABLE": "1",
        }
        run_sync(self.manager.start_kernel)(cwd=folder, env=environment)
        self.process = psutil.Process(self.manager.provisioner.pid)  # type: ignore[union-attr]

    def execute(self, timeout: int | None) -> Outcome:
        """Raise if a cell fails, or if a listed claim fails or is never checked."""
        content = load_notebook_node(copy.deepcopy(self.notebook.content))
        if self.given:
            content = parameterize_notebook(
                content,
                self.given,
                comment=kernel.COMMENT,
                kernel_name="python3",
                language="python",
            )
        self._run(content, timeout)
        warnings = [
            f"{name} is computed in the parameters cell from the default of {other}, and not from the given value."
            for name, other in derived(self.notebook.content, self.given)
        ]
        for cell in content.cells:
            for output in cell.get("outputs", []):
                if name := output.get("metadata", {}).get("reassigned"):
                    warnings.append(
                        f"Cell {cell.metadata.number} sets {name} again: from there on it is not {self.given[name]}."
                    )
                elif output.get("name") == "stderr" and "remove-stderr" not in cell.metadata.tags:
                    print(f"{self._place(cell)} warns: {output.text.strip()}", file=sys.stderr)
        for warning in warnings:
            print(f"chapter {self.notebook.name} warns: {warning}", file=sys.stderr)
        parameters, seconds = (
            defaults(self.notebook.content) | self.given,
            time.perf_counter() - self.started,
        )
        claims = self._claims(content.cells)
        return Outcome(
            self.notebook,
            content.cells,
            claims,
            parameters,
            warnings,
            seconds,
            self.peak / 1e6,
            content.metadata,
        )

    def kill(self) -> None:
        for process in self._family():
            with suppress(psutil.Error):
                process.kill()

    def close(self) -> None:
        if self.manager.last_client:
            self.manager.last_client.stop_channels()
        if self.manager.has_kernel:
            self.kill()
            run_sync(self.manager.shutdown_kernel)(now=True)
        self.loop.close()
        self.profile.cleanup()

    def _run(self, content: Any, timeout: int | None) -> None:
        started = []

        def refuse_exit(cell: Any, cell_index: int, execute_reply: dict[str, Any]) -> None:
            if any(
                x.get("source") == "ask_exit" for x in execute_reply["content"].get("payload", [])
            ):
                raise BuildError(f"{self._place(cell)}: it ends the kernel\n{cell.source}")

        try:
            NBClientEngine.execute_notebook(
                content,
                "python3",
                progress_bar=False,
                on_cell_execute=lambda cell, cell_index: started.append(cell),
                on_cell_executed=refuse_exit,
                execution_timeout=timeout,
                km=self.manager,
            )
        except (CellTimeoutError, DeadKernelError, RuntimeError) as error:
            if not started:
                raise BuildError(
                    f"chapter {self.notebook.name}: the kernel did not start: {error}"
                ) from None
            cause = (
                f"timed out after {timeout} s"
                if isinstance(error, CellTimeoutError)
                else "the kernel died"
            )
            raise BuildError(f"{self._place(started[-1])}: {cause}\n{started[-1].source}") from None
        self.peak = sum(map(_peak_bytes, self._family()))
        # Papermill's own test would pass over sys.exit(0), and fail a cell that is tagged raises-exception.
        for cell in content.cells:
            if cell.metadata.papermill["exception"]:
                errors = [output for output in cell.outputs if output.output_type == "error"]
                cause = "".join(
                    f"{x.ename}: {x.evalue}\n" + "\n".join(x.traceback[1:]) for x in errors[-1:]
                )
                raise BuildError(
                    f"{self._place(cell)}: {without_colours(cause).strip() or cell.source}"
                )

    def _claims(self, cells: list[Any]) -> list[_claims.Claim]:
        claims, problems, listed = [], [], self.notebook.claims
        for cell in cells:
            for output in cell.get("outputs", []):
                for fields in output.get("metadata", {}).get("claims", []):
                    claims.append(claim := _claims.from_json(fields))
                    if claim.id not in listed:
                        problems.append(
                            f"{self._place(cell)}: the claim {claim.id} is another chapter's"
                        )
                    elif claim.verdict == _claims.FAILED:
                        lines = "".join(
                            f"\n    {line}" for line in (*claim.evidence, *claim.rejected)
                        )
                        problems.append(
                            f"{self._place(cell)}: the claim {claim.id} failed. {claim.statement}{lines}"
                        )
        checked = [claim.id for claim in claims]
        for claim_id in listed:
            if (count := checked.count(claim_id)) != 1:
                fault = "checked twice" if count else "missing"
                problems.append(f"chapter {self.notebook.name}: the claim {claim_id} is {fault}")
        if problems:
            raise BuildError("\n".join(problems))
        return claims

    def _family(self) -> list[psutil.Process]:
        """On Windows the kernel is a child of the process that was started."""
        try:
            return [*self.process.children(recursive=True), self.process]
        except psutil.Error:
            return []

    def _place(self, cell: Any) -> str:
        return f"chapter {self.notebook.name}, cell {cell.metadata.get('number', 'of the given parameters')}"


def _peak_bytes(process: psutil.Process) -> int:
    """Linux and Windows record the peak. On macOS this is what the process holds at its end."""
    with suppress(OSError):
        if peak := re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{process.pid}/status").read_text()):
            return 1024 * int(peak[1])
    try:
        memory = process.memory_info()
    except psutil.Error:
        return 0
    return int(getattr(memory, "peak_wset", memory.rss))


def _summary(outcome: Outcome) -> str:
    unchecked = sum(claim.verdict == _claims.UNCHECKED for claim in outcome.claims)
    text = (
        f"{unchecked} claims not checked at these settings"
        if unchecked
        else f"{len(outcome.claims)} claims checked"
    )
    if skipped := [
        str(cell.metadata.number)
        for cell in outcome.cells
        if "skip-execution" in cell.metadata.tags
    ]:
        text += f"; not run, as tagged skip-execution: cell {', '.join(skipped)}"
    return f"{outcome.seconds:5.1f} s {outcome.peak_megabytes:5.0f} MB   {text}"
