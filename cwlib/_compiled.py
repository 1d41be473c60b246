"""Compilation, threads and random streams for the loops over spins."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from ._cores import usable_cores

Streams = NDArray[np.uint64]

_THREADED_WORK = 200_000  # below this many spin updates, waking threads costs more than it saves
_CHUNK_WORK = 20_000_000  # an interrupt is noticed between chunks


def kernel(function: Callable[..., Any], reorder: bool = False) -> Callable[..., Any]:
    """Compile `function`. Its arithmetic keeps its order, on which safety from underflow may depend."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    if reorder:
        options["fastmath"].add("reassoc")
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write the cache: compile in memory
        return numba.njit(**options)(function)


def summing_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` with leave to reorder its arithmetic, without which a sum cannot be vectorized."""
    return kernel(function, reorder=True)


def over_rows(
    function: Callable[..., None], work: int, arrays: tuple[NDArray[Any], ...], *shared: Any
) -> None:
    """Call `function(*arrays, *shared)` on blocks of rows in parallel; one row costs `work` updates."""
    size, threads = len(arrays[0]), _threads()
    if size * work < _THREADED_WORK:
        function(*arrays, *shared)
        return
    block = max(1, min(size // (4 * threads), _CHUNK_WORK // work))
    starts = iter(range(0, size, block))

    def take_blocks() -> None:
        for start in starts:
            function(*(array[start : start + block] for array in arrays), *shared)

    helpers = [_pool(threads, os.getpid()).submit(take_blocks) for _ in range(threads - 1)]
    try:
        take_blocks()
    finally:
        list(starts)  # after an interrupt, leave the helpers nothing more to take
        for helper in helpers:
            if not helper.cancel():
                helper.result()


def over_steps(
    function: Callable[..., None],
    steps: int,
    work: int,
    arrays: tuple[NDArray[Any], ...],
    *shared: Any,
) -> None:
    """Call `function(*arrays, start, stop, *shared)` on all rows, for one stretch of `steps` after another.

    One step costs `work` updates. The stretches are short, so that an interrupt is noticed in a single long chain.
    """
    stretch = max(1, _CHUNK_WORK // work)
    for start in range(0, steps if len(arrays[0]) else 0, stretch):
        stop = min(start + stretch, steps)
        over_rows(function, (stop - start) * work + arrays[0][0].size, arrays, start, stop, *shared)


@cache
def _threads() -> int:
    return int(os.environ.get("NUMBA_NUM_THREADS") or usable_cores())


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Kept between calls, as a thread is slow to start. A forked process has no threads, so it gets its own."""
    return ThreadPoolExecutor(threads)


def streams(rng: np.random.Generator, size: int) -> Streams:
    """One random stream per row, so that results do not depend on how rows are shared among threads."""
    return rng.integers(0, 2**64, size, dtype=np.uint64)


@kernel
def random_bits(stream: np.uint64, index: int) -> np.uint64:
    """Word number `index` of a SplitMix64 stream."""
    bits = stream + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def uniform(stream: np.uint64, index: int) -> float:
    return float(np.int64(random_bits(stream, index) >> np.uint64(11))) * 2.0**-53
