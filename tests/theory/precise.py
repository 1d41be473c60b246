"""The p-spin model, biased networks and their chains, from the definitions, in mpmath."""

import mpmath as mp
import numpy as np
import reference


def energy(model, total):
    return -model.n * (total / model.n) ** model.p / model.p - model.field * total


def enumerated_gibbs(model):
    weights = np.exp(-model.beta * energy(model, reference.states(model.n).sum(axis=1)))
    return weights / weights.sum()


def enumerated_made(weights, biases):
    spins = reference.states(len(weights))
    fields = np.asarray(weights) * (spins.cumsum(axis=1) - spins) + biases
    return (np.exp(fields * spins) / (2 * np.cosh(fields))).prod(axis=1)


def boltzmann(model):
    """The weight of one configuration, by its number of up spins."""
    return np.array(
        [
            mp.exp(-model.beta * energy(model, mp.mpf(total)))
            for total in range(-model.n, model.n + 1, 2)
        ]
    )


def gibbs(model):
    weights = boltzmann(model) * [mp.binomial(model.n, up) for up in range(model.n + 1)]
    return weights / mp.fsum(weights)


def made_law(made):
    law = np.array([mp.mpf(1)])
    for length, (weight, bias) in enumerate(zip(made.weights, made.biases, strict=True)):
        odds = np.array(
            [mp.exp(2 * (mp.mpf(weight) * (2 * k - length) + bias)) for k in range(length + 1)]
        )
        law = np.append(0, law * odds / (1 + odds)) + np.append(law / (1 + odds), 0)
    return law


def move(model, made, steps, flip):
    """The matrix of a move, over signed M."""
    n, single, matrix = model.n, boltzmann(model), np.eye(model.n + 1, dtype=object)
    if flip:
        chance = np.minimum(1, single[::-1] / single) / 2
        matrix = np.diag(1 - chance) + np.fliplr(np.diag(chance))
    if made is not None:
        matrix = matrix @ reference.independence_step(gibbs(model), made_law(made))
    up = np.append(np.minimum(1, single[1:] / single[:-1]) * mp.mpf(1) * np.arange(n, 0, -1) / n, 0)
    down = np.append(
        0, np.minimum(1, single[:-1] / single[1:]) * mp.mpf(1) * np.arange(1, n + 1) / n
    )
    for _ in range(steps):
        matrix = (
            matrix * (1 - up - down)
            + np.roll(matrix * up, 1, axis=1)
            + np.roll(matrix * down, -1, axis=1)
        )
    return matrix


def passage_time(matrix, least_total, signed):
    totals = np.arange(1 - len(matrix), len(matrix), 2)
    alive = np.flatnonzero((totals if signed else abs(totals)) < least_total)
    times = mp.lu_solve(
        mp.eye(len(alive)) - mp.matrix(matrix[np.ix_(alive, alive)].tolist()),
        mp.ones(len(alive), 1),
    )
    return float(times[list(alive).index(len(matrix) // 2)])


def relaxation_time(matrix):
    values = mp.eig(mp.matrix(matrix.tolist()), left=False, right=False)
    return float(-1 / mp.log(sorted(map(abs, values))[-2]))
