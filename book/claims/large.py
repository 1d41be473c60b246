"""The checks of Chapter 8. Their arguments are the notebook's variables."""

import numpy as np

import cwlib as cw
from cwlib.book import above, below, close, rejects


def collapse_drifts(sizes, spacings, by_spacing, by_size):
    def stops_paying(smaller, larger):
        ratio = dict(zip(sizes, by_size[2], strict=True))
        name = f"at b = 2, 1 − R for {smaller} spins and R − 1 for {larger}"
        return above(name, [1 - ratio[smaller], ratio[larger] - 1], 0)

    # R falls with b, and np.interp needs a rising curve.
    thresholds = [
        np.interp(1, ratios[::-1], spacings[::-1], left=np.nan, right=np.nan)
        for size, ratios in by_spacing.items()
        if size >= 100
    ]
    yield above(
        "rise from size to size of the b at which R = 1", np.diff(thresholds), 0
    )
    yield stops_paying(20_000, 50_000)
    yield rejects("that sweeps stop paying sooner", stops_paying(10_000, 20_000))


def gaussian_limit(variances, kurtoses, variance, network_corrections, extrapolate):
    def tends(name, values, limit):
        best = extrapolate(values, network_corrections)
        without_largest = extrapolate(values[:-1], network_corrections[:-1])
        tolerance = abs(best - without_largest)
        return close(f"extrapolated {name}", best, limit, atol=tolerance)

    yield tends("variance", variances, variance)
    yield tends("kurtosis", kurtoses, 3)
    larger = 1.002 * variance
    yield rejects("a variance 0.2% larger", tends("variance", variances, larger))
    yield rejects("a kurtosis of 2.98", tends("kurtosis", kurtoses, 2.98))
    yield rejects("a kurtosis of 3.02", tends("kurtosis", kurtoses, 3.02))


def ratio_tends_to_two(
    by_size,
    global_times,
    limiting_time,
    extrapolate,
    sweep_corrections,
    network_corrections,
):
    def ratio_tends(limit):
        found = [extrapolate(ratios, sweep_corrections) for ratios in by_size.values()]
        gaps = np.array([2 - ratios[-1] for ratios in by_size.values()])
        return close("extrapolated R at b = 0.5, 1 and 2", found, limit, atol=gaps / 4)

    def time_tends(factor):
        found = [
            extrapolate(times, network_corrections) / (factor * limiting_time(b))
            for b, times in global_times.items()
        ]
        return close("extrapolated time over its limit", found, 1, atol=0.022)

    yield ratio_tends(2)
    yield time_tends(1)
    yield rejects("a limit of 1.95", ratio_tends(1.95))
    yield rejects("a limiting time 5% longer", time_tends(1.05))


def sweeps_still_help(paid, best_global, best_mixed, local_either):
    yield below("best mixed cost over best global cost", best_mixed / best_global, 1)
    at_ends = paid[:, [0, -1], 0].T
    name = "global cost at the shortest and longest training, over its best"
    yield above(name, at_ends / best_global, 1)
    yield rejects(
        "that they beat local moves too",
        below("best mixed cost over local cost", min(best_mixed / local_either), 1),
    )


def network_still_wins(paid, one_rate_gains, scaled_steps):
    yield above("gain over local moves", one_rate_gains, 1)
    best_steps = scaled_steps[paid[:, :, 2].argmin(axis=1)]
    yield close("best number of steps, over √N", best_steps, 3, atol=1)
    growth = one_rate_gains[-1] / one_rate_gains[-2]
    yield rejects(
        "a gain that keeps growing, even as N^0.05",
        above("gain for 10 000 spins over that for 1000", growth, 10**0.05),
    )


def quick_training(gain_exponents):
    def grows_as(power):
        name = "the exponent from 10 000 to 30 000 spins"
        return close(name, gain_exponents[-1], power, atol=0.1)

    yield above("rise of the gain's exponent with size", np.diff(gain_exponents), 0)
    yield grows_as(0.5)
    yield rejects("a gain of N^(1/4)", grows_as(0.25))


def fitting_cost(extra_kl, samples_per_spin):
    def costs(nats_per_weight):
        predicted = nats_per_weight / samples_per_spin
        ratios = extra_kl[-1].mean(axis=1) / predicted
        return close("extra divergence over the prediction", ratios, 1, atol=0.15)

    yield costs(1 / 2)
    yield rejects("N/K", costs(1))
    yield rejects("N/3K", costs(1 / 3))


def population_grows(acceptances, samples_per_spin, data_sizes, limiting_acceptance):
    def follows(noise_factor):
        theory = [limiting_acceptance(x / noise_factor) for x in samples_per_spin]
        gap = np.mean(acceptances[1:].mean(axis=2) - theory)
        return close("mean acceptance less the theory's, N ≥ 350", gap, 0, atol=0.05)

    needed = []
    for size, rates in zip(data_sizes, acceptances.mean(axis=2), strict=True):
        slope, offset = np.polyfit(np.log(samples_per_spin), rates, 1)
        needed.append(size * np.exp((1 / 3 - offset) / slope))
    exponent, _ = np.polyfit(np.log(data_sizes), np.log(needed), 1)

    def grows_as(power):
        return close("exponent of the population", exponent, power, atol=0.2)

    yield grows_as(1)
    yield follows(1)
    yield rejects("a population of √N", grows_as(0.5))
    yield rejects("a population of N^(3/2)", grows_as(1.5))
    yield rejects("twice the variance", follows(2))
    yield rejects("half the variance", follows(0.5))


def gain_needs_data(gains):
    growing = gains[1000, 1000] / gains[125, 125]
    fixed = gains[1000, 100] / gains[125, 100]
    name = "gain for 1000 spins over that for 125"
    yield above(f"{name}, K = N", growing, 1)
    yield below(f"{name}, K = 100", fixed, 1)
    yield rejects("that a fixed population is enough", above(name, fixed, 1))


def chain_fails(real_times, chain_times, caught, timed_fits):
    real = real_times[1000, 100].mean()
    chain = np.mean(chain_times)
    warnings = sum(warning.category is cw.ChainWarning for warning in caught)
    yield above("real time over the chain's", real / chain, 3)
    yield close("warnings", warnings, timed_fits)
    yield rejects(
        "a chain that is right to 10%", close("real time", real, chain, rtol=0.1)
    )
