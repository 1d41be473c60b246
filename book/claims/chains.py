"""The checks of chapter 4. Each argument is the notebook's variable of that name."""

import numpy as np
from scipy.special import comb

import cwlib as cw
from cwlib.book import above, below, close, rejects


def _step(model, self_field=1):
    """One Metropolis step in m. `self_field` = 0 drops the term 1/N."""
    m = model.magnetizations()
    up = (
        (1 - m) / 2 * np.minimum(1, np.exp(2 * model.beta * (m + self_field / model.n)))
    )
    return np.diag(1 - up - up[::-1]) + np.diag(up[:-1], 1) + np.diag(up[::-1][1:], -1)


def global_move(small, small_made, reached, reached_error):
    def agrees(law):
        return close(
            "mean |m|, by hand and from cwlib",
            reached,
            law @ size,
            atol=4.5 * reached_error,
        )

    size = abs(small.magnetizations())
    yield agrees(small.magnetization_pmf())
    yield rejects(
        "the network's own law, which accepting every offer would give",
        agrees(small_made.magnetization_pmf()),
    )


def local_kernel(small, kernels):
    n, sweep, gibbs = (
        small.n,
        cw.transition_matrix(small, signed=True),
        small.magnetization_pmf(),
    )
    size = small.magnetizations()[n // 2 :]
    out = np.where(size > 0, (1 - size) / 2, 1)
    back = (size > 0) * (1 + size) / 2 * np.exp(-2 * small.beta * (size - 1 / n))
    folded = np.diag(1 - out - back) + np.diag(out[:-1], 1) + np.diag(back[1:], -1)
    yield close(
        "entries of the sweep, by hand and from cwlib",
        kernels["local"],
        sweep,
        rtol=1e-10,
    )
    yield close(
        "entries of the sweep in |m|",
        np.linalg.matrix_power(folded, n),
        cw.transition_matrix(small),
        rtol=1e-10,
    )
    yield close("Gibbs law after a sweep", gibbs @ sweep, gibbs, rtol=1e-10)
    wrong = np.linalg.matrix_power(_step(small, 0), n)
    yield rejects(
        "a kernel without the term 1/N",
        close("Gibbs law after a sweep", gibbs @ wrong, gibbs, rtol=1e-10),
    )


def local_balance():
    large = cw.CurieWeiss(1000, 1.5)
    m = large.magnetizations()
    balance = m[_step(large) @ m > m].max()

    def solves(beta):
        return close(
            "m of zero drift at N = 1000, β = 1.5",
            balance,
            cw.spontaneous_magnetization(beta),
            atol=0.005,
        )

    yield solves(1.5)
    yield rejects("the solution for a β that is 2% larger", solves(1.53))


def global_kernel(small, small_made, kernels):
    n, m, gibbs = small.n, small.magnetizations(), small.magnetization_pmf()
    half, signs = m >= 0, np.where(m > 0, 2, 1)
    count, law = (
        (signs * comb(n, np.arange(n + 1)))[half],
        (signs * small_made.magnetization_pmf())[half],
    )
    product = law * np.exp(small.beta * n * m[half] ** 2 / 2)
    printed = count / count[:, None] * np.minimum(1, product / product[:, None]) * law

    def leaves(kernel):
        return below(
            "largest sum of the chances to leave a rung",
            kernel.sum(axis=1) - kernel.diagonal(),
            1,
        )

    jump, mixed = (
        cw.transition_matrix(small, made=small_made, sweeps=k, signed=True)
        for k in (0, 1)
    )
    yield leaves(jump)
    yield close(
        "entries by hand and from cwlib",
        [kernels["global"], kernels["mixed"]],
        [jump, mixed],
        rtol=1e-10,
    )
    yield close(
        "flow each way between two rungs",
        gibbs[:, None] * jump,
        (gibbs[:, None] * jump).T,
        rtol=1e-10,
    )
    yield rejects("the kernel as printed", leaves(printed))


def linear_system(small, goal, beyond, start, kernels, passage_times, by_hand, library):
    steps = passage_times(_step(small), ~beyond)[start]
    yield close("mixed moves, by hand and from cwlib", by_hand, library, rtol=1e-10)
    yield close(
        "single steps, by one pass",
        steps,
        cw.single_step_passage_time(small, goal),
        rtol=1e-10,
    )
    swapped = passage_times(kernels["local"] @ kernels["global"], ~beyond)[start]
    yield rejects(
        "a sweep before the global move",
        close("mixed moves", swapped, library, rtol=1e-10),
    )


def long_times(far, far_made, careful, naive):
    # So far out, an offer in the target is always accepted: the time is the wait for one.
    least = (
        1 / far_made.magnetization_pmf()[abs(far.magnetizations()) > 625 / 700].sum()
    )
    yield above(
        "mean wait for an offer in the target, at N = 700",
        least,
        1 / np.finfo(float).eps,
    )
    yield close("time from cwlib over that wait", careful / least, 1, atol=0.1)
    yield rejects(
        "the result of the inversion",
        close("time over that wait", naive / least, 1, atol=0.1),
    )


def relaxation(model, made, hasty, relaxations, passages):
    moves = [
        {},
        {"made": made, "sweeps": 0},
        {"made": made},
        {"made": hasty, "sweeps": 0},
    ]
    times = np.array(list(relaxations.values()))
    library = [cw.relaxation_time(model, signed=True, **move) for move in moves]
    ratios = times / [signed for _, signed in passages.values()]
    yield close("relaxation times, by hand and from cwlib", times, library, rtol=1e-6)
    yield close(
        "log₁₀ of relaxation over signed passage, first three rows",
        np.log10(ratios[:3]),
        0,
        atol=1,
    )
    yield above("the same for the half-trained network", np.log10(ratios[3]), 1)
    yield rejects(
        "1 / (1 − λ₂) as the relaxation time",
        close("relaxation times", -1 / np.expm1(-1 / times), library, rtol=1e-6),
    )


def fig7_agrees(model, made, targets, simulated, errors, analytic):
    def agrees(times):
        return close("simulated τ", simulated, times, atol=4.5 * errors, rtol=0.005)

    yield agrees(analytic)
    yield rejects(
        "the chain at β = 1.05",
        agrees([cw.first_passage_time(model.at(1.05), x, made=made) for x in targets]),
    )
    yield rejects(
        "a target one rung further",
        agrees([cw.first_passage_time(model, x + 0.01, made=made) for x in targets]),
    )


def fig7_values(model, targets, analytic):
    def published(times):
        return close(
            "2N τ at targets 0.1, 0.3 and 0.45",
            400 * np.array(times),
            [492.6134, 922.9173, 1872.6511],
            rtol=2e-6,
        )

    rough = cw.ShallowMade(cw.approximate_weights(model.at(1)))
    yield published(analytic[[0, 4, 7]])
    yield rejects(
        "the approximate weights",
        published(
            [cw.first_passage_time(model, targets[i], made=rough) for i in (0, 4, 7)]
        ),
    )


def chain_approximate(excess, half_trained):
    # For 10 spins the real sampler is a small matrix too, which shows the gap without noise.
    model, made = cw.CurieWeiss(10, 1 + 0.5 / 10**0.5), half_trained(10, 3)
    spins = 1 - 2 * (np.arange(1024)[:, None] >> np.arange(10) & 1)
    totals, q = spins.sum(axis=1), np.exp(made.log_prob(spins))
    w, short = np.exp(model.log_prob(spins)) / q, abs(totals) < 8
    moves = q * np.minimum(1, w / w[short, None])
    times = np.linalg.solve(
        np.diag(moves.sum(axis=1)) - moves[:, short], np.ones(short.sum())
    )
    gap = (
        times[totals[short] == 0].mean()
        / cw.first_passage_time(model, 0.8, made=made, sweeps=0)
        - 1
    )
    yield below("relative gap at every point", abs(excess), 0.1)
    yield above(
        "mean excess of global and of signed runs for t ≤ 30", excess[::2, :2].mean(), 0
    )
    yield rejects(
        "an exact chain",
        close("excess over all 2¹⁰ configurations, t = 3", gap, 0, atol=1e-9),
    )


def order_noise(noise):
    optimal, hasty, fitted = noise.values()
    yield below("spread with optimal weights", optimal, 0.5)
    yield above("spread with weights fitted to 20 samples", fitted, 2)
    yield rejects(
        "that fitted weights are as indifferent to order", below("spread", fitted, 0.5)
    )
