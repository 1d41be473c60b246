"""The checks of chapter 8. Each argument is the notebook's variable of that name."""

import numpy as np

import cwlib as cw
from cwlib.book import above, below, close, rejects


def collapse_drifts(sizes, crossover, either, given):
    def passes(name, ratios, low, high):
        before, after = (ratios[sizes.index(size)] for size in (low, high))
        return above(
            f"{name}: 1 − R at N = {low}, and R − 1 at {high}",
            [1 - before, after - 1],
            0,
        )

    yield above(
        "rise of the crossover from each size to the next, N ≥ 100",
        np.diff(crossover[1:]),
        0,
    )
    yield passes("either state", either, 30_000, 100_000)
    yield passes("positive state", given, 10_000, 30_000)
    yield rejects(
        "the same sizes for both targets",
        passes("either state", either, 10_000, 30_000),
    )


def gaussian_limit(second, kurtosis, epsilon, c, variance, extrapolate):
    def tends(name, values, limit):
        best, earlier = (
            extrapolate(values[:end], epsilon[:end], c[:end])[0] for end in (None, -1)
        )
        return close(f"extrapolated {name}", best, limit, atol=abs(best - earlier))

    yield tends("variance", second, variance)
    yield tends("kurtosis", kurtosis, 3)
    yield rejects("a variance 0.2% larger", tends("variance", second, 1.002 * variance))
    yield rejects("a kurtosis of 2.98", tends("kurtosis", kurtosis, 2.98))
    yield rejects("a kurtosis of 3.02", tends("kurtosis", kurtosis, 3.02))


def ratio_tends_to_two(ratio, limit_ratio, limit_time):
    def tends(limit):
        return close(
            "extrapolated R at b = 0.5, 1 and 2",
            limit_ratio,
            limit,
            atol=(2 - ratio[100_000][[0, 1, 3]]) / 4,
        )

    yield tends(2)
    yield close("extrapolated τ over the limiting chain's", limit_time, 1, atol=0.022)
    yield rejects("a limit of 1.95", tends(1.95))
    yield rejects(
        "a limiting time 5% longer",
        close("their ratio", np.array(limit_time) / 1.05, 1, atol=0.022),
    )


def best_sweeps(best_k):
    yield below("best k at b = 2 and 3", [*best_k[2].values(), *best_k[3].values()], 3)
    yield close("best k at b = 2, N = 100 000", best_k[2][100_000], 0)
    yield close(
        "best k at b = 6, N = 100 and 30 000",
        [best_k[6][100], best_k[6][30_000]],
        [2, 4],
    )
    yield rejects(
        "that it stays as small for any step",
        below("best k at b = 6", list(best_k[6].values()), 3),
    )


def sweeps_still_help(paid, local_cost):
    alone, mixed, _ = np.moveaxis(list(paid.values()), 1, 0)
    yield below(
        "best mixed cost over best global cost",
        mixed.min(axis=1) / alone.min(axis=1),
        1,
    )
    yield above(
        "global cost at each end of the grid over its best",
        alone[:, [0, -1]].T / alone.min(axis=1),
        1,
    )
    local = [local_cost(size, 0.5) for size in paid]
    yield rejects(
        "that they beat local moves too",
        below("best mixed over local cost", mixed.min(axis=1) / local, 1),
    )


def network_still_wins(signed, scaled_t):
    least = np.array([values.min() for values in signed.values()])
    yield below("least R̃′", least, 1)
    yield close(
        "best t / √N",
        [scaled_t[values.argmin()] for values in signed.values()],
        3,
        atol=1,
    )
    yield rejects(
        "a gain that keeps growing",
        below("change of the least R̃′ with size", np.diff(least), 0),
    )


def quick_training(quick, powers_of_n):
    yield above("R̂", [paid for paid, _ in quick.values()], 1)
    yield above("rise of the gain's exponent with size", np.diff(powers_of_n), 0)
    yield close("the exponent from 10 000 to 30 000", powers_of_n[-1], 0.5, atol=0.1)
    yield rejects(
        "a gain of N^(1/4)", close("exponent", powers_of_n[-1], 0.25, atol=0.1)
    )


def chain_fails(real, chain, caught, fits):
    yield above("real time over the chain's", real.mean() / np.mean(chain), 3)
    yield close("warnings", sum(x.category is cw.ChainWarning for x in caught), fits)
    yield rejects(
        "a chain that is right to 10%",
        close("real time", real.mean(), np.mean(chain), rtol=0.1),
    )


def population_grows(accepted, shares, exponent, limiting_acceptance):
    def follows(noise):
        gaps = accepted[1:].mean(axis=2) - [
            limiting_acceptance(x / noise) for x in shares
        ]
        return close(
            "mean acceptance less the theory's, N ≥ 500", gaps.mean(), 0, atol=0.05
        )

    def grows(power):
        return close("exponent of the population", exponent, power, atol=0.2)

    yield grows(1)
    yield follows(1)
    yield rejects("a population of √N", grows(0.5))
    yield rejects("a population of N^(3/2)", grows(1.5))
    yield rejects("twice the variance", follows(2))
    yield rejects("half the variance", follows(0.5))


def noisy_chain(populations, measured, predicted, noisy_time, setting):
    def follows(theory):
        gaps = np.concatenate(
            [np.log(measured[size][0] / theory[size]) for size in theory]
        )
        return close("mean log of real over predicted time", gaps.mean(), 0, atol=0.2)

    sweep = cw.transition_matrix(setting(500, 2)[0], signed=True)
    yield follows(predicted)
    for words, noise in ("twice", 2), ("a quarter of", 0.25):
        rival = [noisy_time(500, x / noise, sweep) for x in populations[500]]
        yield rejects(f"{words} the variance, at N = 500", follows({500: rival}))


def gain_needs_data(growing, fixed):
    def grows(name, gains):
        return above(
            f"gain at N = 1000 over that at 100, {name}", gains[0, -1] / gains[0, 0], 1
        )

    yield grows("K = N", growing)
    yield below("the same with K = 100", fixed[0, -1] / fixed[0, 0], 1)
    yield rejects("that a fixed population is enough", grows("K = 100", fixed))
