import os
import shutil
import subprocess
import sys
from pathlib import Path

import cwlib as cw

DRAWS = """
import hashlib, cwlib as cw
model = cw.CurieWeiss(101, 1.2)
spins = cw.metropolis(model, model.sample(5003, rng=0), 300, rng=1)
spins, _ = cw.global_move(model, spins, cw.ShallowMade([0] + [0.02] * 100), rng=2)
print(hashlib.sha256(spins).hexdigest())
"""


def python(code, cwd=None, **variables):
    return subprocess.check_output([sys.executable, "-c", code], cwd=cwd, env=os.environ | variables, text=True)


def test_the_library_loads_neither_torch_nor_matplotlib_nor_jupyter():
    loaded = set(python("from cwlib import *; import sys; print(*sys.modules)").split())
    assert "cwlib.samplers.annealing" in loaded
    assert not loaded & {"torch", "matplotlib", "IPython", "ipywidgets", "cwlib.book"}


def test_threads_do_not_change_the_spins():
    assert len({python(DRAWS, NUMBA_NUM_THREADS=threads) for threads in ("1", "2", "7")}) == 1


def test_kernels_work_with_nowhere_to_write(tmp_path):
    # Root ignores permissions, so files stand where the caches' folders would have to be made.
    shutil.copytree(Path(cw.__file__).parent, tmp_path / "cwlib", ignore=shutil.ignore_patterns("__pycache__"))
    (blocked := tmp_path / "cwlib" / "__pycache__").touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "missing"))
    output = python(DRAWS + "print(cw.__file__)", cwd=tmp_path, **nowhere)
    assert output == python(DRAWS) + f"{tmp_path / 'cwlib' / '__init__.py'}\n"
    assert not list(tmp_path.rglob("*.nbi"))
