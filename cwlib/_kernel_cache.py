"""A cache of compiled kernels that notices an edit in another file.

Numba builds the helpers that a kernel calls, and the constants that it reads, into the kernel's
machine code, but watches only the kernel's own file. Here they become part of the cache's key.

Numba offers no public way to do that, so this file alone uses two private names, `_cache` and
`_index_key`. If a release drops either, kernels are compiled afresh in each process.
"""

import hashlib
import inspect
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

# Reloading a module changes its constants under the helpers that are already compiled.
_USED_FIRST: dict[FunctionType, dict[str, Any]] = {}


def keep_on_disk(compiled: Any) -> None:
    """Do what numba's ``cache=True`` does, with the longer key."""
    if is_jitted(compiled) and hasattr(FunctionCache, "_index_key"):
        with suppress(RuntimeError):  # nowhere to write: compile in memory
            compiled._cache = _Cache(compiled)  # type: ignore[attr-defined]


class _Cache(FunctionCache):
    def __init__(self, compiled: Any) -> None:
        super().__init__(compiled.py_func)
        self.compiled = compiled

    def _index_key(self, signature: Any, codegen: Any) -> tuple[object, str]:
        # Numba asks at the first call, when even the helpers further down the file exist.
        description = repr(list(_describe((self.compiled, signature), set())))
        digest = hashlib.sha256(description.encode()).hexdigest()
        return super()._index_key(signature, codegen), digest

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except (AttributeError, ImportError):  # the cache names a record that has been renamed
            self.flush()
            return None


def _describe(value: Any, seen: set[FunctionType]) -> Iterator[object]:
    """All that the compiler takes from `value`, in a form that is the same in every process.

    It is read from memory: the files may have been edited since this process imported them.
    """
    if is_jitted(value):
        yield from _describe((value.targetoptions, value.py_func), seen)
    elif isinstance(value, FunctionType):
        yield value.__qualname__
        if value not in seen and not _is_numpy(value.__module__):
            seen.add(value)
            closure = [cell.cell_contents for cell in value.__closure__ or ()]
            used = _look_up(_names(value.__code__), value.__globals__)
            used_first = _USED_FIRST.setdefault(value, used)
            parts = value.__code__, value.__defaults__, closure, used, used_first
            yield from _describe(parts, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, numba.types.BaseTuple):  # the type of an argument
        yield getattr(value, "fields", None)
        yield from _describe(getattr(value, "types", ()), seen)
    elif isinstance(value, dict):
        yield from _describe(sorted(value.items()), seen)
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _describe(item, seen)
    elif inspect.isclass(value):
        yield value, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    elif callable(value):  # built in, and its repr may hold an address
        yield getattr(value, "__name__", None)
    else:
        yield value


def _names(code: CodeType) -> set[str]:
    """The globals and attributes that `code` and its inner functions name."""
    inner = [_names(item) for item in code.co_consts if isinstance(item, CodeType)]
    return set(code.co_names).union(*inner)


def _look_up(names: set[str], namespace: dict[str, Any]) -> dict[str, Any]:
    """The values of `names`, followed into modules as in ``helpers.step``."""
    found = {}
    for name in names & namespace.keys():
        value = namespace[name]
        if not isinstance(value, ModuleType):
            found[name] = value
        elif not _is_numpy(value.__name__):
            found[name] = _look_up(names - {name}, vars(value))
    return found


def _is_numpy(module: str | None) -> bool:
    """Numba brings its own versions of these functions, and watches its own version."""
    return str(module).partition(".")[0] in ("numpy", "numba")
