"""The checks of chapter 10. Arguments are the notebook's variables."""

import re

import numpy as np

from cwlib.book import above, below, close, rejects


def chessboard_bug(even, odd):
    def passes(score, side):
        return close(f"problems at side {side}", len(score.problems), 0)

    energy, *_, pair = odd.findings
    one, other = (divmod(int(site), 9) for site in re.findall(r"\d+", pair.name))
    apart = sorted(abs(np.subtract(one, other)))
    yield passes(even, 8)
    yield close("rows and columns between the worst pair at side 9", apart, [0, 8])
    yield close("energy at side 9", energy.samples.value, energy.exact.value, rtol=0.03)
    yield rejects("that the same code is right at side 9", passes(odd, 9))


def _keeps(marks, way):
    return below(f"median weight lost, {way}", np.median(marks[way]["lost"]), 0.05)


def variational_collapse(marks, ways):
    def pooled(name):
        return np.concatenate([marks[way][name] for way in ways[:2]])

    bars = np.median(-pooled("miss") / pooled("error bar"))
    name = "median shortfall of log Z, in error bars"
    yield above("median weight lost", np.median(pooled("lost")), 0.5)
    yield above("mean weight lost with symmetry", marks[ways[1]]["lost"].mean(), 0.3)
    yield above(name, bars, 5)
    yield rejects("that symmetry keeps every state", _keeps(marks, ways[1]))
    yield rejects("that the error bars cover the truth", close(name, bars, 0, atol=4))


def annealing_mends(marks, ways, passes):
    def accurate(way):
        error = np.median(abs(marks[way]["miss"]))
        return below(f"median error of log Z, {way}", error, 0.1)

    yield close(
        "passes of Global Annealing", passes[ways[3]], passes[ways[2]], rtol=0.05
    )
    for way in ways[2:]:
        yield _keeps(marks, way)
        yield accurate(way)
    yield rejects("that the same training does as well unannealed", accurate(ways[1]))


def glass_tuning(shifts):
    logs = np.array(list(shifts.values()))
    gains = logs.mean(axis=-1)
    error = np.sqrt(logs.var(axis=-1, ddof=1).mean() / logs.shape[-1])

    def no_gain(values):
        return below("log of the gain from one change", values, 4 * error)

    yield below("mean log of the gain from a change", gains.mean(), 0)
    yield no_gain(gains)
    yield rejects("that the worst neighbour is as well tuned", no_gain(-gains.min()))


def _ratio(worths, one, other):
    """A name and a value for the geometric mean, over all instances, of a ratio."""
    value = np.exp(np.log(worths[one] / worths[other]).mean())
    return f"worth of {one} over {other}", value


def glass_contest(worths, spent, methods, budget, plain, population, tempering, mixed):
    costs = [spent[name].mean() for name in methods]
    yield close("mean passes of each method", costs, budget, rtol=0.06)
    for rival in (population, tempering):
        yield above(*_ratio(worths, mixed, rival), 1.5)
        yield above(*_ratio(worths, rival, plain), 3)
    tie = below(*_ratio(worths, mixed, population), 1.5)
    yield rejects("a tie with population annealing", tie)


def glass_sweeps(worths, population, pure, mixed):
    name, gain = _ratio(worths, mixed, pure)

    def gains(factor):
        return close(f"log of the {name}", np.log(gain), np.log(factor), atol=np.log(3))

    yield gains(1)
    yield above(*_ratio(worths, pure, population), 1)
    yield rejects("that sweeps gain a factor of 10", gains(10))


def glass_seconds(worths, mixed, rich, population):
    def near(entry):
        name, lead = _ratio(worths, mixed, entry)
        return close(f"log of the {name}", np.log(lead), 0, atol=np.log(3))

    yield near(rich)
    yield above(*_ratio(worths, rich, population), 2)
    stuck = below(*_ratio(worths, rich, population), 2)
    yield rejects("that population annealing is stuck, whatever its budget", stuck)


def glass_free_energy(misses, mixed, population):
    ours, theirs = (np.median(abs(misses[name])) for name in (mixed, population))
    name = "median error of log Z"
    yield below(f"{name}, Global Annealing", ours, min(0.1, theirs))
    off = np.median(abs(misses[mixed] - np.log(2)))
    yield rejects("a log Z that lacks the mirror images", below(name, off, 0.1))
