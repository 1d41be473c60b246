import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

import cwlib as cw
from cwlib import _compiled
from cwlib.models.base import energy_table


def python(code, cwd=None, **variables):
    return subprocess.check_output(
        [sys.executable, "-c", code], cwd=cwd, env=os.environ | variables, text=True
    )


def test_the_library_loads_neither_torch_nor_matplotlib_nor_jupyter():
    loaded = set(python("from cwlib import *; import sys; print(*sys.modules)").split())
    assert "cwlib.samplers.annealing" in loaded
    assert not loaded & {"torch", "matplotlib", "IPython", "ipywidgets", "cwlib.book"}


def test_threads_do_not_change_the_spins(monkeypatch):
    # Read the variable at every call.
    monkeypatch.setattr(_compiled, "_threads", _compiled._threads.__wrapped__)
    model, results = cw.CurieWeiss(101, 1.2), []
    for threads in (1, 2, 7):
        monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
        assert _compiled._threads() == threads
        spins = cw.metropolis(model, model.sample(5003, rng=0), 300, rng=1)
        results.append(cw.global_move(model, spins, cw.ShallowMade([0] + [0.02] * 100), rng=2)[0])
    assert (np.array(results) == results[0]).all()


def test_kernels_work_with_nowhere_to_write(tmp_path):
    # Root ignores permissions, so files stand where the caches' folders would have to be made.
    shutil.copytree(
        Path(cw.__file__).parent, tmp_path / "cwlib", ignore=shutil.ignore_patterns("__pycache__")
    )
    for package in list(tmp_path.rglob("__init__.py")):
        (blocked := package.with_name("__pycache__")).touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "missing"))
    code = "import cwlib as cw; print(cw.CurieWeiss(9, 1.2).sample(5, rng=0), cw.__file__)"
    expected = f"{cw.CurieWeiss(9, 1.2).sample(5, rng=0)} {tmp_path / 'cwlib' / '__init__.py'}\n"
    assert python(code, cwd=tmp_path, **nowhere) == expected and not list(tmp_path.rglob("*.nbi"))


def test_each_built_in_model_gives_the_samplers_its_table():
    """Without it they still run, but many times more slowly."""
    for model in cw.CurieWeiss(4, 1), cw.PSpin(4, 1), cw.Ising.square(3, 1):
        assert energy_table(model) is not None
