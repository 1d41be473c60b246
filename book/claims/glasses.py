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
    name, bars = "largest shortfall of log Z, in error bars", np.max(-miss / bar)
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
    gains = np.array(list(shifts.values())).mean(axis=-1)

    def tuned(gain):
        return below("mean log of the gain from a change", gain, np.log(1.5))

    yield tuned(gains.mean())
    owners = np.array([name for name, _ in shifts])
    regrets = [
        gains[owners == x].mean() - gains[owners == x].min() for x in np.unique(owners)
    ]
    yield rejects(
        "that each method's worst neighbour is tuned too", tuned(np.mean(regrets))
    )


def _ratio(worths, one, other, side=None):
    """A name and a value for the geometric mean of a ratio, at one side or at both."""
    logs = np.log(worths[one] / worths[other])
    name = f"worth of ({one}) over ({other})" + (f", side {side}" if side else "")
    return name, np.exp((logs[[8, 12].index(side)] if side else logs).mean())


def glass_contest(
    worths, spent, methods, budget, plain, population, refined, tempering, mixed
):
    def lead(side):
        ratios = [_ratio(worths, mixed, x, side)[1] for x in (refined, tempering)]
        return f"lead over the two best rivals, side {side}", np.sqrt(np.prod(ratios))

    costs = [spent[name].mean() for name in methods]
    yield close("mean passes of each method", costs, budget, rtol=0.06)
    for rival in (population, refined, tempering):
        yield above(*_ratio(worths, mixed, rival, 12), 1)
        yield above(*_ratio(worths, rival, plain), 3)
    yield below(*lead(8), 5)
    yield rejects("a tie at side 12", below(*lead(12), 1.5))


def glass_sweeps(worths, population, bare, pure, mixed):
    def suffices(entry):
        return below(*_ratio(worths, mixed, entry, 12), 20)

    yield below(*_ratio(worths, bare, population, 12), 1)
    yield suffices(pure)
    yield below(*_ratio(worths, mixed, pure, 8), 3)
    yield rejects("that no sweeps at all would do nearly as well", suffices(bare))


def glass_seconds(worths, mixed, rich, population):
    gain = _ratio(worths, rich, population)
    yield below(*_ratio(worths, mixed, rich), 4)
    yield above(*gain, 1.5)
    yield rejects(
        "that more passes do not help population annealing", below(*gain, 1.5)
    )


def glass_free_energy(misses, mixed):
    name = "median error of log Z"
    yield below(f"{name}, Global Annealing", np.median(abs(misses[mixed])), 0.2)
    off = np.median(abs(misses[mixed] - np.log(2)))
    yield rejects("a log Z that lacks the mirror images", below(name, off, 0.2))
