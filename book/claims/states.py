"""The checks of chapter 9. Arguments are the notebook's variables."""

import numpy as np
from scipy.special import logit

import cwlib as cw
from cwlib.book import above, below, close, rejects

NETWORK, PLAIN = "Global Annealing", "plain annealing"
COPYING, TEMPERING = "population annealing", "parallel tempering"


def field_lag(due, lagging, beta, tilt):
    def ratio(m):
        name = "log of the ratio of the shares"
        return close(name, logit(due[-1]), 2 * beta * tilt * m, rtol=0.02)

    yield ratio(cw.spontaneous_magnetization(beta))
    yield above("share missed", [due[-1] - x[-1] for x in lagging.values()], 0.15)
    yield rejects("states at m = ±1", ratio(1))


def field_times(tilted, beta, free_energy):
    def relaxation(name):
        return np.array([times[name][1] for times in tilted.values()])

    def grows(barrier):
        rate = np.log(relaxation("local")[-1] / relaxation("local")[-2]) / 200
        return close("growth of log τ for each spin", rate, barrier, rtol=0.02)

    def level(name, factor=1):
        ratio = factor * relaxation("local and flip") / relaxation(name)
        quantity = f"log of the flip's time over that of {name} moves"
        return close(quantity, np.log(ratio), 0, atol=np.log(1.5))

    yield grows(-free_energy(cw.spontaneous_magnetization(beta), beta, 2))
    yield level("global")
    yield level("mixed")
    yield rejects("the barrier's form near β = 1", grows(0.75 * (beta - 1) ** 2))
    yield rejects("a flip half as quick", level("global", 2))


def first_order(beta_c, m_ordered, m_top, barrier):
    n = 100_000

    def landscape(beta):
        up = np.arange(n)
        m = 2 * np.arange(n + 1) / n - 1
        entropy = np.append(0, np.log((n - up) / (up + 1)).cumsum())
        phi = -(entropy / n + beta * m**3 / 3)
        return m, phi - phi[n // 2]

    def level(beta):
        m, phi = landscape(beta)
        return close("depth of the ordered well", phi[m > m_top].min(), 0, atol=1e-4)

    m, phi = landscape(beta_c)
    yield level(beta_c)
    yield close(
        "ordered m", m[m > m_top][phi[m > m_top].argmin()], m_ordered, atol=1e-3
    )
    yield close("barrier", phi[(m > 0) & (m < m_ordered)].max(), barrier, atol=1e-4)
    yield rejects("a transition at β = 2.015", level(2.015))


def first_order_times(crossing, rate, barrier):
    def exponent(name, expected):
        found = np.diff(np.log2(crossing[name][-3:]))
        return close(f"exponent of {name} moves", found, expected, atol=0.05)

    yield close("growth of log τ for each spin", rate, barrier, rtol=0.01)
    yield exponent("global", 1.4)
    yield exponent("mixed", 1.3)
    yield rejects("a time proportional to N", exponent("mixed", 1))


def first_order_chain(real, crossing):
    means, errors = np.array(real["mixed"])[:, 1:] / crossing["mixed"][1:4]

    def slower(expected):
        allowed = 4.5 * np.linalg.norm(errors) / 3 + 0.03
        return close("real / chain, mixed", means.mean(), expected, atol=allowed)

    alone = real["global"][0][2] / crossing["global"][2]
    yield slower(1.15)
    yield above("real / chain, global, N = 200", alone, 1.2)
    yield rejects("that mixed moves are off by half", slower(1.5))
    yield rejects("an exact chain", close("real / chain, global", alone, 1, atol=0.2))


def rivals_by_hand(small, annealed, tempered, annealing, tempering, log_ratio):
    def distance(model, spins):
        counts = np.bincount((spins > 0).sum(axis=1), minlength=model.n + 1)
        return abs(np.cumsum(counts / len(spins) - model.magnetization_pmf())).max()

    def reaches(model):
        found = [distance(model, x) for x in (tempered, tempering.spins)]
        return below("distance, tempering", found, np.sqrt(np.log(4e4) / 2000))

    yield reaches(small)
    found = [distance(small, x) for x in (annealed, annealing.spins)]
    yield below("distance, annealing", found, 0.13)
    found = [30 * np.log(2) + log_ratio, annealing.log_partition[-1]]
    yield close("log Z", found, small.log_partition(), atol=0.4)
    costs = [annealing.cost / 1000, tempering.cost / 1000]
    yield close("passes for each configuration", costs, [8 * 20, 8 * 150])
    yield rejects("the law at β = 2", reaches(small.at(2)))


def silent_failure(large, blind, copied, swapped, raised, ordered_share, exact_share):
    def measures(expected):
        found = [x.log_partition[-1] for x in (blind, copied)]
        errors = np.array([x.log_partition_error[-1] for x in (blind, copied)])
        return close("log Z", found, expected, atol=6 * errors + 0.01)

    rest = large.magnetization_pmf()[large.magnetizations() < 0.5].sum()
    found = [ordered_share(x.spins) for x in (blind, copied, swapped)]
    yield below("share in the ordered state", found, 0.01)
    yield above("exact share", exact_share(large), 0.99)
    yield close("warnings", len(raised), 0)
    yield measures(large.log_partition() + np.log(rest))
    yield above("log Z missed", large.log_partition() - blind.log_partition[-1], 25)
    yield rejects(
        "that the error bars cover the truth", measures(large.log_partition())
    )


def second_run(large, second, together):
    def right(found):
        exact = [large.at(beta).log_partition() for beta in second.betas]
        return close("log Z", found, exact, atol=0.25)

    yield right(together)
    yield rejects("that the ordered run alone is right", right(second.log_partition))


def both_states(mended, sides, exact_share):
    def ends_at(expected):
        return close("final shares", mended[:, -1], expected, atol=0.13)

    yield ends_at([exact_share(model) for model in sides])
    yield rejects("that the shares stay as they were taught", ends_at(0.5))


def _costs(results, case, method):
    """At each size. A miss counts as the largest budget."""
    return np.array([min(results[case, n, method].cost, 200) for n in (50, 100, 200)])


def contest_mirror(results):
    def dearer(case, factor=1):
        best = np.minimum(*(_costs(results, case, x) for x in (PLAIN, COPYING)))
        ratio = np.exp(np.log(factor * _costs(results, case, NETWORK) / best).mean())
        return above(f"network's cost over the best annealer's, {case[0]}", ratio, 1)

    yield dearer(("Curie-Weiss", False))
    yield dearer(("field", True))
    blind = _costs(results, ("field", False), PLAIN)[-1]
    network = _costs(results, ("field", False), NETWORK)[-1]
    yield rejects(
        "that plain annealing wins in a field without the flip too",
        above("network's cost over its cost", network / blind, 1),
    )


def contest_field(results):
    def over_network(method):
        case = "field", False
        return _costs(results, case, method) / _costs(results, case, NETWORK)

    def far_dearer(method):
        return above(f"{method} over the network", over_network(method)[1:], 4)

    yield far_dearer(PLAIN)
    yield far_dearer(TEMPERING)
    typical = np.median(over_network(COPYING))
    yield below(f"{COPYING} over the network, median over sizes", typical, 1.5)
    yield rejects("that population annealing is as far behind", far_dearer(COPYING))


def contest_blind(results, accuracy):
    def all_miss(n):
        methods = PLAIN, COPYING, TEMPERING, NETWORK
        gaps = [results[case, n, x].gap for x in methods]
        return above(f"distance left, N = {n}", gaps, accuracy)

    case = "p = 3", False
    others = [_costs(results, case, x)[0] for x in (PLAIN, TEMPERING, NETWORK)]
    yield below(f"cost of {COPYING}, N = 50", _costs(results, case, COPYING)[0], others)
    yield all_miss(200)
    yield rejects("that they fail at any size", all_miss(50))


def contest_told(results, accuracy):
    def succeeds(told):
        gap = results[("p = 3", told), 200, NETWORK].gap
        return below("the network's distance", gap, accuracy)

    case = "p = 3", True
    gaps = [results[case, 200, x].gap for x in (PLAIN, COPYING, TEMPERING)]
    ratio = _costs(results, case, "from both ends") / _costs(results, case, NETWORK)
    yield succeeds(True)
    yield above("distance left by the three others", gaps, accuracy)
    yield below("cost from both ends over the network's", ratio[-1], 0.5)
    yield rejects("that the network need not be told", succeeds(False))


def contest_settings(results, grids, network_axes):
    def inside(ends):
        shares = []
        for (_, n, method), result in results.items():
            if n == 200 and result.cost < np.inf:
                ladder, *rest = result.setting
                sizes = [ladder[1], *rest] if method == NETWORK else result.setting[-1:]
                shares.append(max(np.divide(sizes, ends[method])))
        return below("setting over the end of its grid", shares, 1)

    ends = {method: grid[-1][-1] for method, grid in grids.items()}
    ends[NETWORK] = [network_axes[0][-1][1], *(axis[-1] for axis in network_axes[1:])]
    yield inside(ends)
    yield rejects("that two temperatures are grid enough", inside(ends | {COPYING: 2}))


def contest_loop(global_annealing, make_ladder, in_field, coins, distance):
    def reaches(law):
        return below("distance", distance(law, spins), np.sqrt(np.log(2e4) / 2000))

    model = in_field(100)
    run = global_annealing(make_ladder(model, 7 / 8, 2), coins(100), 8, 16, 1)
    spins = next(x for spent, x in run if spent >= 100)
    weaker = cw.PSpin(100, model.beta, p=2, field=model.field / 2)
    yield reaches(model)
    yield rejects("the law in half the field", reaches(weaker))


def contest_large(duel, accuracy):
    def succeeds(passes, share):
        found = np.quantile(duel[COPYING, passes], share)
        return below(
            f"{share:.0%} quantile of the rival's, {passes} passes", found, accuracy
        )

    yield below("the network's mean distance", np.mean(duel[NETWORK, 28]), accuracy)
    yield succeeds(28, 0.25)
    yield succeeds(56, 0.5)
    yield rejects("that 10 passes are enough for the rival", succeeds(10, 0.5))


def contest_free_training(free, results):
    def level(case):
        ratio = np.log2(free.cost / _costs(results, case, PLAIN)[-1])
        return close("log₂ of the cost over plain annealing's", ratio, 0, atol=1)

    yield level(("Curie-Weiss", False))
    yield rejects(
        "the same against plain annealing in the field", level(("field", False))
    )
