"""The checks of Chapter 6. Their arguments are the notebook's variables."""

import numpy as np
from scipy.special import expit

import cwlib as cw
from cwlib.book import above, below, close, rejects

LEAD = 0.03


def annealing_by_hand(small, cooled, w, log_z, log_z_error):
    found = np.bincount((cooled > 0).sum(axis=1), minlength=small.n + 1) / len(cooled)

    def follows(model):
        gap = abs(np.cumsum(found - model.magnetization_pmf())).max()
        return below(
            "distance from equilibrium", gap, np.sqrt(np.log(2e4) / (2 * len(cooled)))
        )

    def gives_log_z(estimate):
        return close("log Z", estimate, small.log_partition(), atol=4.5 * log_z_error)

    yield follows(small)
    yield gives_log_z(log_z)
    yield rejects(
        "a population left at the last temperature but one",
        follows(small.at(small.beta - 0.1)),
    )
    yield rejects(
        "the mean of log w in place of the log of the mean",
        gives_log_z(np.log(w).mean()),
    )


def newton_prior(newton, critical, loss):
    weights = np.zeros(critical.n)
    for _ in range(6):
        weights = newton(loss, weights)
    yield close(
        "weights after six steps", weights, cw.optimal_weights(critical), atol=1e-9
    )
    yield rejects(
        "that the first step is already exact",
        close(
            "weights after one step",
            newton(loss, 0 * weights),
            cw.optimal_weights(critical),
            atol=1e-9,
        ),
    )

    size, network = 100, cw.ShallowNetwork(10)
    network.fit(np.ones((size, 10)))
    chance = expit(-2 * network.made.weights * np.arange(10))[1:]

    def disagrees(expected):
        return close(
            f"chance of a disagreement after {size} aligned configurations",
            chance,
            expected,
            rtol=0.002,
        )

    yield disagrees(0.5 / (size + 1))
    yield rejects(
        "a whole imagined configuration on each side", disagrees(1 / (size + 2))
    )


def run_equilibrium(run, population, laws, gaps, bound):
    yield below("distance at each temperature", gaps, bound)
    lagging = abs(np.cumsum(run.histogram[1:] / population - laws[:-1], axis=1)).max(
        axis=1
    )
    yield rejects(
        "a population that lags by one temperature",
        below("distance at each temperature", lagging, bound),
    )


def run_free_energy(run, miss):
    def honest(bars, where):
        return close(
            "root mean square of error over error bar",
            np.sqrt(np.mean((miss / bars)[where] ** 2)),
            1,
            atol=0.45,
        )

    yield close("error of log Z at each temperature", miss, 0, atol=0.05)
    yield honest(run.log_partition_error, run.betas > 0)
    yield rejects(
        "a variance of 1/K_eff without the − 1/K, judged above the transition",
        honest(run.effective_sample_size**-0.5, run.betas < 1),
    )


def _means(scores, pattern, trainer, costs):
    return np.array([np.mean(scores[pattern, trainer, cost]) for cost in costs])


def contest_slow(scores, winners, make_plan, descent, costs):
    local = _means(scores, "S", None, costs)
    mixed, alone = (_means(scores, pattern, descent, costs) for pattern in ("SG", "G"))
    spent = [
        sum(len(word) for _, word in make_plan(key[0], key[2], *best))
        for key, best in winners.items()
    ]
    yield close("letters in each winning plan", spent, [cost for *_, cost in winners])
    yield above(
        "lead of local over mixed, up to a cost of 16", (mixed - local)[:3], LEAD
    )
    yield above("lead of mixed over global", alone - mixed, LEAD)
    yield rejects(
        "that mixed moves with twice the budget still trail local ones",
        above(
            "lead of local at 8 and 12 over mixed at 16 and 24",
            mixed[2:] - local[:2],
            LEAD,
        ),
    )


def contest_best(scores, winners, make_plan, measure, descent, newton, costs):
    local = _means(scores, "S", None, costs)
    mixed, alone = (_means(scores, pattern, newton, costs) for pattern in ("SG", "G"))
    swapped = [
        np.mean(measure(make_plan("GS", x, *winners["SG", newton, x]), newton))
        for x in costs[:2]
    ]

    def level(rival):
        return close(
            "mixed against local, at a cost of 24", rival[-1], local[-1], atol=0.04
        )

    yield above(
        "lead of local over mixed in either order, at 8 and 12",
        np.fmin(mixed[:2], swapped) - local[:2],
        LEAD,
    )
    yield above("lead of mixed over global", alone - mixed, LEAD)
    yield level(mixed)
    yield above(
        "mixed: lead of Newton over descent, at 16",
        np.mean(scores["SG", descent, 16]) - mixed[2],
        LEAD,
    )
    yield rejects(
        "that global moves alone have caught up too",
        level(alone),
    )


def contest_tuning(pilots, winners, descent, newton, costs):
    local, alone = pilots["S", None, costs[-1]], pilots["G", newton, costs[-1]]
    ramp = min(value for (schedule, *_), value in alone.items() if schedule == "ramp")
    once = min(value for (_, rounds, _), value in alone.items() if rounds == 1)
    steps = [
        best[2]
        for key, best in winners.items()
        if key[:2] != ("G", descent) and min(pilots[key].values()) < 0.9
    ]
    yield above(
        "local: lead of a quench over a ramp of 8 rounds",
        local["ramp", 8, 0] - local["quench", 1, 0],
        0.1,
    )
    yield above(
        "global: lead of the best quench over the best ramp",
        ramp - min(alone.values()),
        0.1,
    )
    yield below(
        "training steps of the winners, against the most that were tried", steps, 8
    )
    yield rejects(
        "that a quench needs no retraining",
        above(
            "global: lead of the best single round over the best ramp", ramp - once, 0.1
        ),
    )


def contest_off_grid(off_grid):
    plain, late, overshoot = (np.mean(runs, axis=1) for runs in off_grid.values())

    def level(index, cost):
        return close(
            f"late network against plain quench, at {cost}",
            late[index],
            plain[index],
            atol=0.04,
        )

    yield level(1, 12)
    yield above(
        "lead of the overshoot over both", np.fmin(plain, late) - overshoot, LEAD
    )
    yield rejects(
        "that the late network is level at the smaller budget too", level(0, 8)
    )


def contest_quick(ramps):
    def alike(step):
        return close(
            f"global against mixed, at b = {step}",
            np.mean(ramps["G", step]),
            np.mean(ramps["GS", step]),
            atol=0.04,
        )

    yield alike(0.5)
    yield below(
        "mixed, at every b", [np.mean(ramps["GS", step]) for step in (0.5, 1, 4)], 0.1
    )
    yield above("global, at b = 4", np.mean(ramps["G", 4]), 0.5)
    yield rejects("that a quick trainer makes sweeps needless at any step", alike(4))


def one_state(recovery, recover, reheat, cold):
    def recovered(name, distance, limit):
        return below(f"signed distance, {name}", distance, limit)

    yield above("share with m > 0, local at 16", recovery["local", 16][0].mean(), 0.99)
    for name in ("network", "reheating"):
        yield recovered(f"{name} at 8", recovery[name, 8][1].mean(), 0.1)
        yield recovered(f"{name} at 16", recovery[name, 16][1].mean(), 0.07)
    plain = min(recover(reheat(8, heat, cold.beta, 0))[1] for heat in (1, 2, 3, 4))
    yield rejects(
        "that reheating is as quick without the overshoot",
        recovered("reheating and a plain quench at 8", plain, 0.1),
    )
