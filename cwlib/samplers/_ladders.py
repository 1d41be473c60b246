"""The loop of parallel tempering: compiled for the built-in models and moves, else in Python."""

from typing import NamedTuple

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from .. import _lanes as lanes
from .._checks import Floats, Spins
from .._compiled import Streams, kernel, over_rows, random_bits, streams, uniform
from ..models.base import Model, energies
from ..models.table import EnergyTable
from .houdayer import Clusters, swap_clusters
from .sweeps import Move, make_move, sweep, sweep_block, sweep_work

Counts = NDArray[np.int64]


class Ladders(NamedTuple):
    """All that the sweeps change, in place. Arrays are indexed by temperature, then by ladder."""

    spins: Spins
    origins: Counts  # the temperature at which each configuration began the run
    arrivals: Counts
    swaps: Counts  # accepted, with the next temperature


class Trace(NamedTuple):
    """What the sweeps leave behind. Arrays are indexed by the sweep first."""

    energies: Floats  # at each temperature, of each ladder
    coldest: Spins  # the configuration of each ladder


def run_in_python(
    models: list[Model], move: Move | None, ladders: Ladders, trace: Trace, rng: np.random.Generator
) -> None:
    betas = np.array([model.beta for model in models])
    for energy, coldest in zip(trace.energies, trace.coldest, strict=True):
        for rung, model in enumerate(models):
            spins, energy[rung] = sweep(model, ladders.spins[rung], 1, rng)
            if move is not None:
                spins = make_move(move, model, spins, rng)
                energy[rung] = energies(model, spins)
            ladders.spins[rung] = spins

        places = np.arange(energy.size).reshape(energy.shape)
        exchange(betas, energy.ravel(), places, ladders.arrivals, ladders.swaps, streams(rng, 1)[0])
        ladders.spins[:] = ladders.spins.reshape(energy.size, -1)[places]
        ladders.origins[:] = ladders.origins.ravel()[places]
        energy[:] = energy.ravel()[places]
        coldest[:] = ladders.spins[-1]


@kernel
def exchange(
    betas: Floats,
    energy: Floats,
    places: Counts,
    arrivals: Counts,
    swaps: Counts,
    stream: np.uint64,
) -> None:
    """Swap neighbours with probability min(1, exp(Δβ ΔE)).

    ``places[rung, ladder]`` says where that configuration is stored, and is an index of `energy`.
    """
    rungs, count = places.shape
    for ladder in range(count):
        # Even and odd pairs in turn carry a configuration steadily along the ladder, where a
        # random choice would let it diffuse.
        for parity in range(2):
            for hot in range(parity, rungs - 1, 2):
                cold = hot + 1
                difference = energy[places[cold, ladder]] - energy[places[hot, ladder]]
                gain = (betas[cold] - betas[hot]) * difference
                if gain >= 0 or uniform(stream, ladder * rungs + hot) < np.exp(gain):
                    _transpose(places, hot, ladder)
                    _transpose(arrivals, hot, ladder)
                    swaps[hot, ladder] += 1
        # An arrival counts only if the one before it was at the other end.
        arrivals[0, ladder] += 1 - arrivals[0, ladder] % 2
        arrivals[-1, ladder] += arrivals[-1, ladder] % 2


@kernel
def _transpose(array: Counts, rung: int, ladder: int) -> None:
    array[rung, ladder], array[rung + 1, ladder] = array[rung + 1, ladder], array[rung, ladder]


def run_compiled(
    betas: Floats,
    table: EnergyTable,
    clusters: Clusters,
    ladders: Ladders,
    trace: Trace,
    rng: np.random.Generator,
) -> None:
    """The same, with a few ladders in each block of lanes. Their number is even, for the pairs."""
    rungs, count, _ = ladders.spins.shape
    together = max(2, lanes.LANES // rungs // 2 * 2)
    firsts = np.arange(0, count, together)
    seeds = streams(rng, len(trace.energies))
    work = len(seeds) * together * rungs * sweep_work(table)
    over_rows(_run_blocks, work, (firsts,), together, betas, table, clusters, ladders, trace, seeds)


@kernel
def _run_blocks(
    firsts: Counts,
    together: int,
    betas: Floats,
    table: EnergyTable,
    clusters: Clusters,
    ladders: Ladders,
    trace: Trace,
    seeds: Streams,
) -> None:
    rungs, total, n = ladders.spins.shape
    for first in firsts:
        count = min(together, total - first)
        mine = slice(first, first + count)
        # Configurations stay in their lanes, and it is the temperatures that change places.
        places = np.empty((rungs, count), np.int64)
        rows = np.empty((rungs * count, n), np.int8)
        for rung, ladder in np.ndindex(rungs, count):
            places[rung, ladder] = ladders.origins[rung, first + ladder] * count + ladder
            for site in range(n):
                rows[places[rung, ladder], site] = ladders.spins[rung, first + ladder, site]
        block = lanes.to_block(rows)
        lane_betas = np.zeros(block.shape[1], float32)
        energy = np.empty(block.shape[1])
        limits = np.empty_like(block)
        room = np.empty((3, n + 1), np.uint32)

        for time in range(len(seeds)):
            stream = random_bits(seeds[time], first)
            for rung, ladder in np.ndindex(rungs, count):
                lane_betas[places[rung, ladder]] = betas[rung]
            sweep_block(block, lane_betas, table, random_bits(stream, 0), limits, energy)

            for rung, pair in np.ndindex(rungs, count // 2 if clusters.count else 0):
                a, b = places[rung, 2 * pair], places[rung, 2 * pair + 1]
                seed = random_bits(stream, 2 + a)
                gain = swap_clusters(block[:, a], block[:, b], table, clusters, seed, room)
                energy[a] += gain
                energy[b] -= gain

            arrivals, swaps = ladders.arrivals[:, mine], ladders.swaps[:, mine]
            exchange(betas, energy, places, arrivals, swaps, random_bits(stream, 1))

            for rung, ladder in np.ndindex(rungs, count):
                trace.energies[time, rung, first + ladder] = energy[places[rung, ladder]]
            for ladder in range(count):
                _read_lane(block, places[-1, ladder], trace.coldest[time, first + ladder])

        for rung, ladder in np.ndindex(rungs, count):
            _read_lane(block, places[rung, ladder], ladders.spins[rung, first + ladder])
            ladders.origins[rung, first + ladder] = places[rung, ladder] // count


@kernel
def _read_lane(block: lanes.Block, lane: int, spins: Spins) -> None:
    for site in range(len(spins)):
        spins[site] = np.int8(block[site, lane])
