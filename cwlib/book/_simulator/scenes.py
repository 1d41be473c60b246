"""What each scene of the simulator offers, and the exact numbers that its script draws on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import cwlib as cw

from ..._checks import Floats

SIZES = [36, 100, 196, 400]  # squares, so that the spins fill a grid
STEPS = [0, 3, 10, 30, 100]


@dataclass(frozen=True)
class Control:
    """A choice among `values`, which the reader sees as `names`. The `form` is slider, switch or menu."""

    label: str
    form: str
    values: Sequence[float | str]
    start: float | str
    names: Sequence[str] = ()
    short: str = ""  # the label on a phone


@dataclass(frozen=True)
class Scene:
    """`tables` gives the exact numbers, each under a key such as ``"law 100 1.3"`` that names its settings."""

    title: str
    note: str
    controls: dict[str, Control]
    tables: Callable[[], dict[str, Any]]


def _grid(first: float, last: float, step: float) -> list[float]:
    return np.arange(first, last + step / 2, step).round(2).tolist()


def _beta(values: list[float], start: float) -> Control:
    return Control(
        "Inverse temperature β", "slider", values, start, [f"{beta:.2f}" for beta in values], "β"
    )


def _size(values: list[int], start: int) -> Control:
    return Control("Spins N", "slider", values, start, short="N")


def _move(start: str) -> Control:
    return Control("Move", "switch", ["local", "global", "mixed"], start)


_BETAS, _COIN_BETAS, _RACE_BETAS = (
    _grid(0.8, 1.5, 0.05),
    _grid(0.6, 1.6, 0.1),
    [1.05, 1.1, 1.2, 1.3],
)
_COIN_SIZES, _RACE_SIZES = [16, 36, 100], SIZES[:3]
_SCHEDULES = {2: _grid(0.6, 1.5, 0.05), 3: _grid(1.5, 2.4, 0.05)}
_TRAINING = Control(
    "Training",
    "slider",
    [*STEPS, "full"],
    "full",
    ["none", *(f"{t} steps" for t in STEPS[1:]), "full"],
)
_SPEED = Control("Speed", "menu", ["slow", "medium", "fast"], "medium")


def _law(pmf: Floats) -> list[int]:
    """−log P in thousandths, which is short and keeps the depth of a barrier."""
    return np.rint(-1000 * np.log(np.maximum(pmf, 1e-30))).astype(int).tolist()


def _laws(sizes: list[int], betas: list[float]) -> dict[str, Any]:
    return {
        f"law {n} {beta:g}": _law(cw.CurieWeiss(n, beta).magnetization_pmf())
        for n in sizes
        for beta in betas
    }


def _network(key: str, made: cw.ShallowMade) -> dict[str, Any]:
    return {
        f"weights {key}": made.weights.round(7).tolist(),
        f"proposed {key}": _law(made.magnetization_pmf()),
    }


def _trained(n: int) -> dict[int | str, cw.ShallowMade]:
    """The paper's network, at stages of its training at the critical point."""
    critical = cw.CurieWeiss(n, 1.0)
    history = cw.CrossEntropy(critical).descend(STEPS[-1], n**-1.5)
    stages: dict[int | str, cw.ShallowMade] = {
        steps: cw.ShallowMade(history[steps]) for steps in STEPS
    }
    return stages | {"full": cw.ShallowMade(cw.optimal_weights(critical))}


def _moves_tables() -> dict[str, Any]:
    tables = _laws(SIZES, _BETAS)
    for n in SIZES:
        for stage, made in _trained(n).items():
            tables |= _network(f"{n} {stage}", made)
    return tables


def _coins_tables() -> dict[str, Any]:
    tables = _laws(_COIN_SIZES, _COIN_BETAS)
    for n in _COIN_SIZES:
        for beta in _COIN_BETAS:
            model = cw.CurieWeiss(n, beta)
            choices = {"zero": np.zeros(n), "approximate": cw.approximate_weights(model)}
            for name, weights in (choices | {"optimal": cw.optimal_weights(model)}).items():
                tables |= _network(f"{n} {beta:g} {name}", cw.ShallowMade(weights))
    return tables


def _race_tables() -> dict[str, Any]:
    tables: dict[str, Any] = {}
    for n in _RACE_SIZES:
        stages = _trained(n)
        tables |= {
            f"weights {n} {stage}": made.weights.round(7).tolist() for stage, made in stages.items()
        }
        for beta in _RACE_BETAS:
            # m* rounded down to the lattice, as in the paper's figures
            total = 2 * int(cw.spontaneous_magnetization(beta) * n / 2)
            tables[f"target {n} {beta:g}"] = [total]
            for side in ("either", "positive"):
                times = _mean_times(
                    cw.CurieWeiss(n, beta), total / n, stages, signed=side == "positive"
                )
                tables |= {
                    f"times {n} {beta:g} {side} {stage}": row for stage, row in times.items()
                }
    return tables


def _mean_times(
    model: cw.CurieWeiss, target: float, stages: dict[int | str, cw.ShallowMade], signed: bool
) -> dict[int | str, list[float]]:
    """Of local, global and mixed moves, at each stage of training."""
    local = cw.first_passage_time(model, target, signed=signed)
    return {
        stage: [
            local,
            *(
                cw.first_passage_time(model, target, made=made, sweeps=k, signed=signed)
                for k in (0, 1)
            ),
        ]
        for stage, made in stages.items()
    }


def _cooling_tables() -> dict[str, Any]:
    tables: dict[str, Any] = {}
    for p, betas in _SCHEDULES.items():
        tables[f"schedule {p}"] = betas
        tables |= {
            f"law {p} {n} {b:g}": _law(cw.PSpin(n, b, p).magnetization_pmf())
            for n in SIZES
            for b in betas
        }
    return tables


SCENES = {
    "moves": Scene(
        "One walker, with local, global or mixed moves",
        "All spins are coupled: the grid is only a way to draw them. "
        "The network is trained at β\xa0=\xa01, as in the paper.",
        {
            "speed": _SPEED,
            "move": _move("local"),
            "beta": _beta(_BETAS, 1.2),
            "n": _size(SIZES, 196),
            "training": _TRAINING,
        },
        _moves_tables,
    ),
    "wells": Scene(
        "A Metropolis walker and the two wells of the free energy",
        "All spins are coupled: the grid is only a way to draw them. The free energy is −log P(m), in units of kT.",
        {"speed": _SPEED, "beta": _beta(_BETAS, 1.35), "n": _size(SIZES, 100)},
        lambda: _laws(SIZES, _BETAS),
    ),
    "coins": Scene(
        "A configuration drawn coin by coin",
        "Each spin is a coin whose bias is set by the sum of the spins before it. The weights are those for the "
        "chosen β, and every draw is kept: nothing here accepts or rejects.",
        {
            "speed": _SPEED,
            "beta": _beta(_COIN_BETAS, 1.3),
            "n": _size(_COIN_SIZES, 36),
            "weights": Control("Weights", "switch", ["zero", "approximate", "optimal"], "optimal"),
        },
        _coins_tables,
    ),
    "race": Scene(
        "Local, global and mixed walkers racing to a target",
        "Each walker starts at m = 0, and starts again when a move ends at or beyond the target m*. A mixed move "
        "is a global step and a sweep, so it costs twice as much. The network is trained at β = 1. The theory is "
        "the chain in m: exact for local moves, approximate for the others, since the network also sees the order "
        "of the spins.",
        {
            "speed": _SPEED,
            "target": Control(
                "Target", "switch", ["either", "positive"], "either", ["either well", "m > 0 only"]
            ),
            "beta": _beta(_RACE_BETAS, 1.1),
            "n": _size(_RACE_SIZES, 196),
            "training": _TRAINING,
        },
        _race_tables,
    ),
    "cooling": Scene(
        "A population being cooled",
        "The population starts as exact draws at the first β. With global or mixed moves this is Global Annealing: "
        "before each cooling step the network is fitted to the population, and knows nothing else. For p = 3 it "
        "has biases too.",
        {
            "speed": _SPEED,
            "move": _move("mixed"),
            "p": Control("Model", "switch", [2, 3], 2, ["Curie-Weiss", "p = 3"]),
            "n": _size(SIZES, 400),
            "moves": Control("Moves at each β", "slider", [1, 2, 5, 10, 20], 5),
        },
        _cooling_tables,
    ),
}
