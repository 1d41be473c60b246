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


def _pooled(marks, ways, name):
    return np.concatenate([marks[way][name] for way in ways])


def variational_collapse(marks, ways):
    lost, miss, bar = (
        _pooled(marks, ways[:2], x) for x in ("lost", "miss", "error bar")
    )
    name, bars = (
        "second largest shortfall of log Z, in error bars",
        np.sort(-miss / bar)[-2],
    )
    symmetric = "most weight lost with the symmetry", marks[ways[1]]["lost"].max()
    yield above("mean weight lost", lost.mean(), 0.25)
    yield above(*symmetric, 0.1)
    yield above(name, bars, 5)
    yield rejects("that symmetry keeps every state", below(*symmetric, 0.1))
    yield rejects("that the error bars cover the truth", close(name, bars, 0, atol=5))


def annealing_mends(marks, ways, passes):
    def keeps(*chosen):
        lost = np.median(_pooled(marks, chosen, "lost"))
        return below(f"median weight lost, {' and '.join(chosen)}", lost, 0.05)

    yield close(
        "passes of Global Annealing", passes[ways[3]], passes[ways[2]], rtol=0.05
    )
    for way in ways[2:]:
        yield keeps(way)
        error = np.median(abs(marks[way]["miss"]))
        yield below(f"median error of log Z, {way}", error, 0.1)
    yield rejects("that the same training does as well unannealed", keeps(*ways[:2]))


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


def glass_sweeps(worths, population, bare, pure, mixed):
    def leads(entry):
        return above(*_ratio(worths, entry, population), 1.5)

    yield above(*_ratio(worths, mixed, bare), 8)
    yield leads(pure)
    small, large = np.exp(np.log(worths[mixed] / worths[pure]).mean(axis=1))
    yield below("gain from further sweeps at side 8", small, 2.5)
    yield above("gain from further sweeps at side 12", large, 1)
    yield rejects("that the network leads with no sweeps at all", leads(bare))


def glass_seconds(worths, mixed, rich, population):
    def near(entry):
        name, lead = _ratio(worths, mixed, entry)
        return close(f"log of the {name}", np.log(lead), 0, atol=np.log(4))

    yield near(rich)
    yield above(*_ratio(worths, rich, population), 2)
    stuck = below(*_ratio(worths, rich, population), 2)
    yield rejects("that population annealing is stuck, whatever its budget", stuck)


def glass_free_energy(misses, mixed, population):
    ours, theirs = (np.median(abs(misses[name])) for name in (mixed, population))
    name = "median error of log Z"
    yield below(f"{name}, Global Annealing", ours, min(0.2, theirs))
    off = np.median(abs(misses[mixed] - np.log(2)))
    yield rejects("a log Z that lacks the mirror images", below(name, off, 0.2))
