"""How often score and score_samples catch each of a few bugs, by size: python benchmarks/power.py [TRIALS]"""

import sys
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

import cwlib as cw

SIZES = (1000, 4000, 20_000)


def bugs(model: Any) -> dict[str, Any]:
    """Samplers that state the Gibbs law of `model`, and draw from it but for one fault."""

    def faulty(sample: Callable[..., Any] = model.sample, shift: float = 0) -> Any:
        return SimpleNamespace(sample=sample, log_prob=lambda spins: model.log_prob(spins) + shift)

    def sorts(size: int, rng: Any) -> Any:
        spins = model.sample(size, rng)
        spins[:, [11, 19]] = np.sort(spins[:, [11, 19]], axis=1)
        return spins

    def slips(size: int, rng: Any) -> Any:
        spins = model.sample(size, rng)
        spins[rng.random(size) < 0.05, 11] *= -1
        return spins

    def leans(size: int, rng: Any) -> Any:
        spins = model.sample(size, rng)
        spins[(spins[:, 0] < 0) & (rng.random(size) < 0.1)] *= -1
        return spins

    def sticks(size: int, rng: Any) -> Any:
        return model.sample(size, rng)[np.cumsum(np.append(0, rng.random(size - 1) > 0.05))]

    return {
        "none (false alarms)": faulty(),
        **{
            f"draws at a beta {x}% too low": faulty(model.at(model.beta * (1 - x / 100)).sample)
            for x in (1, 3, 10)
        },
        **{f"log_prob too low by {x}": faulty(shift=-x) for x in (0.01, 0.1)},
        "two sites sorted in each row": faulty(sorts),
        "one spin flipped in 5% of rows": faulty(slips),
        "mirror states weighted 55 to 45": faulty(leans),
        "5% of rows repeat the one before": faulty(sticks),
    }


def caught(model: Any, proposal: Any, size: int, seed: int) -> bool:
    try:
        return bool(cw.score(model, proposal, size=size, runs=2, target=-1, rng=seed).problems)
    except cw.ProposalError:
        return True


def caught_in_samples(model: Any, proposal: Any, size: int, seed: int) -> bool:
    return bool(
        cw.score_samples(
            model, proposal.sample(size, np.random.default_rng(seed)), reference=40_000
        ).problems
    )


def main(trials: int) -> None:
    for name, model in {
        "Curie-Weiss, N = 28, beta = 1.4": cw.CurieWeiss(28, 1.4),
        "Open 5 x 5 Gaussian glass, beta = 1": cw.Ising.edwards_anderson(
            5, 1.0, periodic=False, rng=0
        ),
    }.items():
        print(
            f"\n{name}: caught in {trials} trials, at sizes {SIZES}\n| Bug | score | score_samples |\n|---|---|---|"
        )
        for bug, proposal in bugs(model).items():
            cells = [
                " / ".join(
                    str(sum(test(model, proposal, size, seed) for seed in range(trials)))
                    for size in SIZES
                )
                for test in (caught, caught_in_samples)
            ]
            print(f"| {bug} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
