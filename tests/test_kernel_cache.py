"""After an edit in any file, a kernel runs the new code, and unrelated kernels stay compiled."""

import json
import subprocess
import sys

import pytest

HEAD = "from typing import NamedTuple\nimport numpy as np\nfrom cwlib._compiled import kernel\n"
FILES = {
    "deep": """
SCALE = 2
TABLE = np.zeros(2000)

class Pair(NamedTuple):
    left: int
    right: int

@kernel
def inner(x):
    return x + 1

@kernel
def steady(x):
    return -x
""",
    "middle": """
from deep import inner

@kernel
def helper(x):
    return 10 * inner(x)
""",
    "top": """
import deep
from deep import TABLE, steady
from middle import helper

@kernel
def through_two_files(x):
    return defined_later(x)

@kernel
def defined_later(x):
    return helper(x)

@kernel
def constant(x):
    return deep.SCALE * x

@kernel
def table(x):
    return TABLE[1000 + x]

@kernel
def record(pair):
    return pair.left

@kernel
def unrelated(x):
    return steady(x) if x > 0 else int(np.ones(2).sum())
""",
}
PROGRAM = """
import json, deep, top
results = {}
for name in "through_two_files", "constant", "table", "record", "unrelated":
    kernel = getattr(top, name)
    value = kernel(deep.Pair(3, 4) if name == "record" else 1)
    results[name] = [value, "cached" if kernel.stats.cache_hits else "compiled"]
print(json.dumps(results))
"""


@pytest.fixture
def folder(tmp_path):
    for name, source in FILES.items():
        (tmp_path / f"{name}.py").write_text(HEAD + source)
    return tmp_path


def run(folder, program=PROGRAM):
    return json.loads(subprocess.check_output([sys.executable, "-B", "-c", program], cwd=folder))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_an_edit_recompiles_the_kernels_that_it_concerns_and_no_other(folder):
    deep = folder / "deep.py"
    # The first edit falls between the import and the first call, as in an open notebook.
    late_edit = "import top, pathlib; p = pathlib.Path('deep.py'); "
    late_edit += "p.write_text(p.read_text().replace('x + 1', 'x + 5'))"
    assert run(folder, late_edit + PROGRAM) == {
        "through_two_files": [20, "compiled"],
        "constant": [2, "compiled"],
        "table": [0, "compiled"],
        "record": [3, "compiled"],
        "unrelated": [-1, "compiled"],
    }
    edit(deep, "SCALE = 2", "SCALE = 7")
    edit(deep, "np.zeros(2000)", "np.eye(2000)[1001].copy()")  # which leaves its repr alone
    edit(deep, "left: int\n    right: int", "right: int\n    left: int")
    assert run(folder) == {
        "through_two_files": [60, "compiled"],
        "constant": [7, "compiled"],
        "table": [1, "compiled"],
        "record": [4, "compiled"],
        "unrelated": [-1, "cached"],
    }
    edit(deep, "Pair", "Couple")
    assert run(folder, PROGRAM.replace("Pair", "Couple")) == {
        "through_two_files": [60, "cached"],
        "constant": [7, "cached"],
        "table": [1, "cached"],
        "record": [4, "compiled"],
        "unrelated": [-1, "cached"],
    }


def test_a_reloaded_module_leaves_no_old_constant_in_the_cache(folder):
    edit(folder / "deep.py", "x + 1", "x + SCALE")
    program = """
import importlib, pathlib, deep, middle
deep.inner(1)
path = pathlib.Path("deep.py")
path.write_text(path.read_text().replace("SCALE = 2", "SCALE = 7"))
importlib.reload(deep)
print(middle.helper(1))
"""
    assert run(folder, program) == 30  # middle still holds the old helper
    assert run(folder, "import middle; print(middle.helper(1))") == 80
