"""The checks of chapter 2. Each argument is the notebook's variable of that name."""

from itertools import product

import numpy as np
from scipy.special import comb, softmax

import cwlib as cw
from cwlib.book import above, below, close, rejects

# The integrands are smooth and vanish at both ends, so a plain sum is exact to rounding.
FIELD = np.linspace(-6, 6, 601)
COSH = np.cosh(FIELD)
SINH = np.sinh(FIELD)


def integral(values, beta):
    """The paper's integral over the Hubbard-Stratonovich field at N = 20, up to a factor."""
    return np.exp(-20 * FIELD**2 / (2 * beta)) @ values


def lost_state(variational, forward):
    sizes = np.array(list(forward))
    m = cw.spontaneous_magnetization(1.5)
    # Gaussian peaks whose variances are in the ratio r are (r - 1 - log r) / 2 apart.
    ratio = 1 - 1.5 * (1 - m**2)
    narrow = (ratio - 1 - np.log(ratio)) / 2

    def bounded(limit):
        return close("KL(q‖P)", list(variational.values()), limit, atol=2 / sizes)

    def grows(slope):
        found = np.diff(list(forward.values())) / np.diff(sizes)
        return close("growth of KL(P‖q) per spin", found, slope, rtol=0.01)

    yield bounded(np.log(2) + narrow)
    yield grows(1.5 * m**2)
    yield rejects("no charge for the lost state", bounded(narrow))
    yield rejects("log 2 alone, as if the kept state were exact", bounded(np.log(2)))
    yield rejects("a charge of $m^{*2}$ per spin, not $βm^{*2}$", grows(m**2))


def weights_equation(betas, finite, best_weights):
    rows = (0, 50, 100, 150)

    def two_sides(beta, ell, weight):
        sums = np.arange(1 - ell, ell, 2)
        terms = comb(ell - 1, np.arange(ell)) * sums * np.tanh(weight * sums)
        right = COSH ** (21 - ell) * (np.exp(np.outer(FIELD, sums)) @ terms)
        left = 2 ** (ell - 1) * (ell - 1) * SINH**2 * COSH**18
        return integral(right, beta) / integral(left, beta)

    def solves(weights):
        cases = product(rows, range(2, 11))
        ratios = [two_sides(betas[i], ell, weights[i, ell - 1]) for i, ell in cases]
        name = "ratio of its two sides, for 36 of the plotted weights"
        return close(name, ratios, 1, atol=1e-9)

    yield solves(finite)
    by_hand = np.array([best_weights(cw.CurieWeiss(20, betas[i])) for i in rows])
    name = "weights by hand against the library's"
    yield close(name, by_hand[:, 1:], finite[rows, 1:], rtol=1e-8)
    yield rejects("weights 0.1% too large", solves(1.001 * finite))


def weights_tied():
    model = cw.CurieWeiss(8, 1.2)
    spins = np.array(list(product((-1, 1), repeat=model.n)))
    before = spins.cumsum(axis=1) - spins
    residual = np.tanh(cw.optimal_weights(model) * before) - spins

    def stationary(log_prob):
        """The loss is convex, so a zero gradient in all 28 separate weights is its minimum."""
        probability = softmax(log_prob)
        gradient = np.tril(residual.T @ (probability[:, None] * spins), -1)
        name = "gradient in the untied weights, over all configurations of 8 spins"
        return close(name, gradient, 0, atol=1e-12)

    gibbs = model.log_prob(spins)
    yield stationary(gibbs)
    uneven = gibbs + 0.01 * model.beta / model.n * spins[:, 0] * spins[:, 2]
    yield rejects("the same weights when one bond is 1% stronger", stationary(uneven))


def fig1_values(betas, finite, infinite):
    def published(divisors):
        found = np.array([finite[0, 1], infinite[100, 1], infinite[150, 9]]) / divisors
        name = "J₂/β at N = 20, β = 0.5; at N = ∞, J₂/β at β = 1.5 and J₁₀/β at β = 2"
        return close(name, found, [0.08796309, 0.62943552, 0.11205284], rtol=1e-7)

    yield published(betas[[0, 100, 150]])
    yield rejects("$J/ℓ$ on the vertical axis", published([2, 2, 10]))


def infinite_size(infinite):
    def first(beta):
        return cw.optimal_weights(cw.CurieWeiss(10_000, beta))[1:10]

    cold = first(1.5)

    def tends_to(limit):
        return close("J at N = 10 000 against N = ∞, β = 1.5", cold, limit, rtol=0.005)

    name = "√N × largest weight at N = 10 000, β = 0.5 and 1"
    yield below(name, [100 * first(beta).max() for beta in (0.5, 1)], 2)
    yield close("weights at N = ∞, β ≤ 1", infinite[:51], 0)
    yield tends_to(infinite[100, 1:])
    shifted = cw.infinite_size_weights(1.01 * 1.5, 10)[1:]
    yield rejects("the limit at a β that is 1% larger", tends_to(shifted))


def approximation_integral(approximate):
    ell = np.arange(2, 21)
    c = cw.CurieWeiss(20, 1).correlation()
    pair = integral(COSH**18 * SINH**2, 1)
    one = integral(COSH**20, 1)

    def agrees(weights, name="weights at N = 20"):
        return close(name, weights, pair / ((ell - 2) * pair + one), rtol=1e-9)

    yield agrees(approximate[20])
    yield agrees(cw.approximate_weights(cw.CurieWeiss(20, 1))[1:], "the library's")
    yield rejects("ℓ − 1 in place of ℓ − 2", agrees(c / (1 + (ell - 1) * c)))


def fig2_improves(relative):
    largest = {size: values.max() for size, values in relative.items()}

    def falls(exponent):
        name = "exponent of the largest one, N = 350 to 700"
        return close(name, np.log2(largest[700] / largest[350]), exponent, atol=0.075)

    yield above("relative difference", np.concatenate(list(relative.values())), 0)
    scaled = [size**0.5 * value for size, value in largest.items()]
    yield below("√N × largest relative difference", scaled, 1)
    changes = np.diff(list(largest.values()))
    yield below("change in the largest one from each size to the next", changes, 0)
    yield falls(-0.5)
    yield rejects("an error that falls as $N^{-1/3}$", falls(-1 / 3))
    yield rejects("an error that falls as $N^{-2/3}$", falls(-2 / 3))


def fig2_values(exact, approximate):
    def published(weights):
        found = [weights[20][0], weights[700][98]]
        name = "J₂ at N = 20, J₁₀₀ at N = 700"
        return close(name, found, [0.21327838, 0.0084596803], rtol=1e-7)

    yield published(exact)
    yield rejects("the small-weight formula", published(approximate))


def adequate(trained, at_large_size):
    def good(divergence, where):
        return below(f"KL divergence for {where}", divergence, 1)

    yield good(list(trained.values()), "N ≤ 400, 0.5 ≤ β ≤ 2.5")
    yield above("largest KL divergence at N = 400", max(trained[400]), 0.01)
    large = good(at_large_size, "N = 3200, β = 1.1")
    yield rejects("the same bound at any size", large)
    model = cw.CurieWeiss(400, 1.2)
    rough = cw.ShallowMade(cw.approximate_weights(model)).kl_divergence(model)
    theory = "the small-weight formula below the transition"
    yield rejects(theory, good(rough, "N = 400, β = 1.2"))
