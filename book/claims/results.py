"""The checks of chapter 5. Each argument is the notebook's variable of that name."""

import numpy as np

import cwlib as cw
from cwlib.book import above, below, close, rejects


def _each(ratios, key):
    """One row per size."""
    return np.array([found[key] for found in ratios.values()])


def _at_b(b, step, ratio, power=0.5):
    """R for each size whose curve reaches b. Another `power` of N leaves N = 200 in place."""
    wanted = {size: b / 200**0.5 * (200 / size) ** power for size in step}
    return [
        np.interp(x, step[size], ratio[size])
        for size, x in wanted.items()
        if x <= step[size][-1]
    ]


def global_wait(n, made, rungs, shown, raw):
    m = cw.CurieWeiss(n, 1).magnetizations()

    def waits(law):
        chances = np.array([law[abs(m) > x - 1e-9].sum() for x in rungs[shown]])
        return close(
            "τ_M times the chance of an offer in the target",
            raw["global", False] * chances,
            1,
            atol=0.1,
        )

    yield waits(made.magnetization_pmf())
    yield close(
        "signed over unsigned τ_M",
        raw["global", True] / raw["global", False],
        2,
        atol=0.5,
    )
    yield rejects(
        "offers from the critical Gibbs law",
        waits(cw.CurieWeiss(n, 1).magnetization_pmf()),
    )


def ratio_two(ratio):
    first = [values[0] for values in ratio.values()]
    yield close("R at the smallest step", first, 2, atol=0.05)
    yield rejects(
        "a limit of 1.9", close("R at the smallest step", first, 1.9, atol=0.05)
    )


def crossover_moves(sizes, crossover):
    yield below(
        "change of Δβ at R = 1 from each size to the next", np.diff(crossover), 0
    )
    yield rejects(
        "that b at R = 1 falls too",
        below("its change", np.diff(crossover * np.sqrt(sizes)), 0),
    )


def fig8_collapse(step, ratio):
    def collapses(power):
        spreads = [np.ptp(_at_b(b, step, ratio, power)) for b in np.arange(1, 7) / 2]
        return below("spread of R over the sizes, at b = 0.5, 1, … 3", spreads, 0.25)

    yield collapses(0.5)
    yield rejects("a collapse against Δβ N^0.4", collapses(0.4))
    yield rejects("a collapse against Δβ N^0.6", collapses(0.6))


def small_steps(step, ratio):
    yield above("R at b = 0.5 and 1", [_at_b(b, step, ratio) for b in (0.5, 1)], 1)
    yield rejects("that b = 1.5 is still small", above("R", _at_b(1.5, step, ratio), 1))


def large_steps(sizes, step, ratio, crossover):
    beyond = [
        ratio[size][step[size] > x] for size, x in zip(sizes, crossover, strict=True)
    ]
    yield close("b at which R = 1", crossover * np.sqrt(sizes), 1.5, atol=0.25)
    yield below("R beyond it", np.concatenate(beyond), 1)
    yield rejects(
        "a threshold of 1",
        close("b at which R = 1", crossover * np.sqrt(sizes), 1, atol=0.25),
    )


def fig8_values(ratio, cooled_to):
    small, large = 2.8062216 / 1.4365653, 22.924241 / 65.11977
    rough = cw.ShallowMade(cw.approximate_weights(cw.CurieWeiss(20, 1)))
    yield close("R at N = 20, target 0.3", ratio[20][2], small, rtol=2e-6)
    yield close("R at N = 700, target 0.46", ratio[700][40], large, rtol=2e-6)
    wrong = cw.cost_ratio(cooled_to(20, 0.3), 0.3, made=rough)
    yield rejects(
        "the approximate weights", close("R at N = 20", wrong, small, rtol=2e-6)
    )


def ratio_limit(sizes, paper, setting, perfect):
    best = [cw.cost_ratio(*setting(size, 0.5), made=perfect(size)) for size in sizes]
    yield close("R at t = 500", _each(paper, "free")[:, -1], 1.6, atol=0.1)
    yield above("R with optimal weights", best, 1.7)
    yield rejects("the same value for optimal weights", close("R", best, 1.6, atol=0.1))


def undertrained(paper):
    yield above(
        "change of R from each time to the next", np.diff(_each(paper, "free")), -1e-8
    )
    yield below("R at t = 0", _each(paper, "free")[:, 0], 1)
    yield rejects(
        "that R̂ keeps rising too",
        above("its change", np.diff(_each(paper, "paid")), -1e-8),
    )


def paid_ratio(paper):
    yield below("R̂", _each(paper, "paid"), 1.2)
    yield rejects("that R̂ stays strictly below 1", below("R̂", _each(paper, "paid"), 1))


def mixed_cheaper(paper):
    mixed, alone = _each(paper, "least costs").T
    yield below("least mixed cost over least global cost", mixed / alone, 1)
    yield rejects(
        "the same if training is free",
        below("R at t = 500", _each(paper, "free")[:, -1], 1),
    )


def fig9_values(paper, steps, setting):
    yield close(
        "R at N = 200, t = 10", paper[200]["free"][steps == 10], 0.68002, atol=1e-4
    )
    yield close("R at N = 700, t = 500", paper[700]["free"][-1], 1.62393, atol=1e-4)
    trained = cw.ShallowMade(
        cw.CrossEntropy(cw.CurieWeiss(200, 1)).descend(10, 200**-1.5)[-1]
    )
    wrong = cw.cost_ratio(*setting(200, 0.5), made=trained)
    yield rejects(
        "weights from real descent",
        close("R at N = 200, t = 10", wrong, 0.68002, atol=1e-4),
    )


def rounded_target(sizes, steps, paper, setting, perfect, linearized):
    def strict(size, b, **options):
        model, _ = setting(size, b)
        return cw.cost_ratio(model, cw.spontaneous_magnetization(model.beta), **options)

    free = [strict(size, 0.5, made=perfect(size)) for size in sizes]
    best = zip(sizes, steps[_each(paper, "given").argmin(axis=1)], strict=True)
    given = [
        strict(
            size,
            2,
            made=linearized(size, t),
            training_steps=t,
            against="local",
            signed=True,
        )
        for size, t in best
    ]
    yield above(
        "change of R at N = 20",
        cw.cost_ratio(*setting(20, 0.5), made=perfect(20)) - free[0],
        0.01,
    )
    yield above(
        "change of the least R̃′ at N = 20", given[0] - paper[20]["given"].min(), 0.01
    )
    yield above("R with the target of the text", free, 1)
    yield below("least R̃′ with the target of the text", given, 1)
    wrong = strict(200, 0.5, made=linearized(200, 10))
    yield rejects(
        "that the published curve has the target of the text",
        close("R at N = 200, t = 10", wrong, 0.68002, atol=1e-4),
    )


def local_wins(paper):
    yield above("R′, from t = 0 on", _each(paper, "either"), 1)
    yield rejects("the same for a given state", above("R̃′", _each(paper, "given"), 1))


def network_wins(paper, steps):
    given = _each(paper, "given")
    yield below("least R̃′", given.min(axis=1), 1)
    yield below("its change from each size to the next", np.diff(given.min(axis=1)), 0)
    yield above("R̃′ at t = 410", given[:, steps == 410], 1)
    yield rejects(
        "that an untrained network would do",
        below("least R̃′ at t = 0", given[:, 0].min(), 1),
    )


def fig10_values(paper, steps, tau):
    either, given = (42.646753 + 10) / 24.394232, (54.449 + 410) / 177.62
    yield close(
        "R′ at N = 700, t = 10", paper[700]["either"][steps == 10], either, rtol=1e-5
    )
    yield close(
        "R̃′ at N = 200, t = 410", paper[200]["given"][steps == 410], given, rtol=1e-3
    )
    wrong = paper[700]["either"][steps == 10] + 10 / tau(700, 2)
    yield rejects(
        "two units for a training step",
        close("R′ at N = 700, t = 10", wrong, either, rtol=1e-5),
    )


def barrier(setting):
    def escape(size, b):
        return cw.single_step_passage_time(*setting(size, b), signed=True) / size

    # Kramers' formula gives the escape time a prefactor √N / b.
    slopes = [
        np.log(5 * escape(size, 5) / (4 * escape(size, 4))) / 9
        for size in (30_000, 100_000)
    ]
    exponent = np.log10(escape(100_000, 2) / escape(10_000, 2))
    yield close(
        "A between b = 4 and 5, at N = 30 000 and 100 000", slopes, 0.75, rtol=0.1
    )
    yield close("exponent of the time in N, at b = 2", exponent, 0.5, atol=0.05)
    yield rejects("A = 1/2", close("A", slopes, 0.5, rtol=0.1))
    yield rejects("A = 1", close("A", slopes, 1, rtol=0.1))


def large_step_gain(setting, linearized):
    def gains(b):
        options = {"training_steps": 100, "against": "local", "signed": True}
        found = np.array(
            [
                cw.cost_ratio(*setting(x, b(x)), made=linearized(x, 100), **options)
                for x in (100, 200, 400)
            ]
        )
        return below(
            "R̃′ at t = 100 over its value for half as many spins, N = 200 and 400",
            found[1:] / found[:-1],
            0.1,
        )

    yield gains(lambda size: 0.3 * size**0.5)
    yield rejects("the same growth at a fixed b = 3", gains(lambda _: 3))


def descent_ahead(sizes, steps, history, linearized, alone, swept):
    lead = [
        history[x][t, 1:] / linearized(x, t).weights[1:]
        for x in sizes
        for t in steps[1:]
    ]
    slower, mixed = alone[1] / alone[0], swept[1] / swept[0]
    yield above("relative lead of each weight", np.concatenate(lead) - 1, 0)
    yield above(
        "linearized τ_M over that with descent, N = 200, t = 100, b = 2", slower, 1.5
    )
    yield close("the same for mixed moves", mixed, 1, atol=0.1)
    yield rejects(
        "that the formula can stand in for a run with global moves alone",
        close("their ratio", slower, 1, atol=0.1),
    )


def descent_survives(descent, paper):
    mixed, alone = _each(descent, "least costs").T
    given = _each(descent, "given")
    yield below("R̂", _each(descent, "paid"), 1.2)
    yield below("least mixed cost over least global cost", mixed / alone, 1)
    yield above("R′", _each(descent, "either"), 1)
    yield below(
        "least R̃′ over its linearized value",
        given.min(axis=1) / _each(paper, "given").min(axis=1),
        1,
    )
    yield below("least R̃′", given.min(axis=1), 1)
    yield above("R̃′ at t = 500", given[:, -1], 1)
    yield rejects(
        "that R ends at the paper's 1.6 here too",
        close("R at t = 500", _each(descent, "free")[:, -1], 1.6, atol=0.1),
    )
