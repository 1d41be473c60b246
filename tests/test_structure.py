"""Imports go one way, and the released paths keep working."""

import ast
import importlib
import pickle
from importlib.util import resolve_name
from pathlib import Path

import pytest

import cwlib as cw
from cwlib._released import MOVED

PACKAGE = Path(cw.__file__).parent
ORDER = ["models", "theory", "samplers", "scoring", "networks", "book", "book.build", "cli"]


def layer(module):
    """The private helpers at the top of the package lie below everything."""
    return max((i for i, name in enumerate(ORDER) if f"{module}.".startswith(f"cwlib.{name}.")), default=-1)


def imports(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


def test_imports_go_up_the_list_only_and_torch_stays_in_networks():
    edges = [
        (".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts), target)
        for path in PACKAGE.rglob("*.py")
        for target in imports(path)
    ]
    assert ("cwlib.samplers.moves", "cwlib.models.base.Model") in edges
    assert not [(module, target) for module, target in edges if layer(target) > layer(module)]
    assert {ORDER[layer(module)] for module, target in edges if target.split(".")[0] == "torch"} == {"networks"}
    assert not [
        (module, target) for module, target in edges if target.rpartition(".")[0] in MOVED.keys() - {"cwlib.scoring"}
    ]


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("annealing", "AnnealingRun"),
        ("chains", "AccuracyError"),
        ("made", "ShallowMade"),
        ("model", "CurieWeiss"),
        ("moves", "metropolis"),
        ("passage", "cost_ratio"),
        ("proposals", "CollapseWarning"),
        ("scoring", "Score"),
        ("training", "ShallowNetwork"),
        ("weights", "optimal_weights"),
    ],
)
def test_released_paths_lead_to_the_same_objects(module, name):
    starred = {}
    exec(f"from cwlib.{module} import *", starred)
    unpickled = pickle.loads(f"ccwlib.{module}\n{name}\n.".encode())
    assert unpickled is starred[name] is getattr(getattr(cw, module), name) is getattr(cw, name)
    assert not hasattr(importlib.import_module(f"cwlib.{module}"), "missing")
