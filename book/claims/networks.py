"""The checks of Chapter 7. Their arguments are the notebook's variables."""

from itertools import islice

import numpy as np
import torch

import cwlib as cw
from cwlib.book import above, below, close, mean_and_error, rejects

HOT, NATS, SHARE = "hot", "critical, same nats", "critical, same share"


def own_network(model, network, run, shallow, rng):
    spins = model.sample(100_000, rng)

    def beats_shallow(proposal):
        value, error = mean_and_error(model.log_prob(spins) - proposal.log_prob(spins))
        return below(
            "KL divergence plus its margin",
            value + 4.5 * error,
            shallow.kl_divergence(model),
        )

    yield beats_shallow(network)
    yield close(
        "log Z from its run",
        run.log_partition[-1],
        model.log_partition(),
        atol=4.5 * run.log_partition_error[-1],
    )
    yield rejects("that a linear field does as well", beats_shallow(shallow))


def _last_exponent(steps, sizes):
    return np.log(steps[-1] / steps[-2]) / np.log(sizes[-1] / sizes[-2])


def slowing_shallow(one_rate, sizes, predicted, accuracy, theory, wide, ceiling):
    def grows_as(z):
        return close(
            "z at the transition, same nats, from 128 to 192 spins",
            _last_exponent(one_rate[NATS], sizes),
            z,
            atol=0.1,
        )

    yield grows_as(1)
    yield close(
        "z when hot, from 128 to 192 spins",
        _last_exponent(one_rate[HOT], sizes),
        0,
        atol=0.1,
    )
    yield close(
        "steps against the formula",
        list(one_rate.values()),
        np.transpose([predicted(x, accuracy / 5) for x in sizes]),
        rtol=0.35,
    )
    yield close(
        "the formula's z at large N, hot and critical",
        [_last_exponent(x, wide) for x in theory[:2]],
        [0, 1],
        atol=0.1,
    )
    yield below(
        "same share: change of the formula's z with each doubling",
        np.diff(np.log2(theory[2]), 2),
        0,
    )
    yield below(
        "same share: the formula's steps, against their limit", theory[2], ceiling
    )
    yield above("steps of the shortest run", list(one_rate.values()), 4)
    yield rejects(
        "the factor √N that holds when every weight must converge", grows_as(0.5)
    )


def _steps(tuned, name):
    return np.array([steps for steps, _ in tuned[name]])


def slowing_removed(tuned):
    def immediate(name):
        return below(f"steps with {name}", _steps(tuned, name), 2)

    yield immediate("per-weight rates")
    yield rejects(
        "that Adam's scaling does as well as the curvature", immediate("Adam, μ = 0")
    )


def adam_momentum(tuned, adam, exact):
    plain, (loss, least, _) = _steps(tuned, "Adam, μ = 0"), exact(32, 1)

    def matches_torch(momentum):
        module, excess = cw.networks.TiedMade(32), []
        optimizer = torch.optim.Adam(module.parameters(), 0.02)
        for _ in range(20):
            optimizer.zero_grad()
            (value := module.loss(loss)).backward()
            optimizer.step()
            excess.append(value.item() - least)
        typed = [x for _, x in islice(adam(32, 1, momentum, 0.02), 20)]
        return close(
            "excess loss, against torch's default Adam", typed, excess, atol=1e-8
        )

    yield above(
        "steps with a momentum of 0.9, over steps with none",
        _steps(tuned, "Adam, μ = 0.9") / plain,
        2,
    )
    yield above(
        "steps with one rate, over those of Adam with no momentum",
        _steps(tuned, "one rate") / plain,
        2,
    )
    yield above("growth of the latter from 32 to 192 spins", plain[-1] / plain[0], 2)
    late = [x for _, x in islice(adam(32, 1, 0, 0.011), 15, 100)]
    yield below(
        "excess from step 15 to 99, for 32 spins with no momentum and a smaller rate",
        late,
        0.015,
    )
    yield matches_torch(0.9)
    yield rejects("a default momentum of 0.85", matches_torch(0.85))
    yield rejects(
        "that Adam is slow whatever its momentum",
        above(
            "steps with no momentum, over steps with one rate, at 32 spins",
            plain[0] / tuned["one rate"][0][0],
            0.5,
        ),
    )


def slowing_deep(deep, exponents, deep_steps, methods, accuracy, repeats):
    def z(task):
        return np.array([exponents[method, task][0] for method in methods])

    def steps(task):
        return np.array([np.mean(deep[method, task], axis=1) for method in methods])

    def slows(task):
        return above(f"z, {task}", z(task), 0.5)

    quiet = np.mean(
        [deep_steps(64, 1, accuracy, "Adam", batch=64) for _ in range(repeats)]
    )
    yield slows(NATS)
    yield close("z, hot", z(HOT), 0, atol=0.3)
    yield below(
        "same share: steps at the transition over steps when hot",
        steps(SHARE) / steps(HOT),
        1.5,
    )
    yield above("mean steps of the shortest case", [steps(HOT), steps(SHARE)], 3)
    yield close(
        "Adam's steps for 64 spins, with larger batches",
        quiet,
        np.mean(deep["Adam", NATS][1]),
        rtol=0.35,
    )
    yield rejects("that the exponent is large by either measure", slows(SHARE))
    yield rejects("that the deep network slows down as much when hot", slows(HOT))
