"""The checks of Chapter 7. Their arguments are the notebook's variables."""

import numpy as np

from cwlib.book import above, below, close, mean_and_error, rejects


def own_network(model, network, shallow, rng):
    spins = model.sample(100_000, rng)
    log_p = model.log_prob(spins)

    def beats_shallow(proposal):
        divergence, error = mean_and_error(log_p - proposal.log_prob(spins))
        return below(
            "KL divergence plus its margin",
            divergence + 4.5 * error,
            shallow.kl_divergence(model),
        )

    yield beats_shallow(network)
    yield rejects("that a linear field does as well", beats_shallow(shallow))


def slowing_deep(deep, exponents, optimizers, deep_steps, accuracy):
    def z(regime):
        return [exponents[optimizer, regime] for optimizer in optimizers]

    def slows(regime):
        return above(f"z, {regime}", z(regime), 0.5)

    yield slows("critical")
    yield close("z, hot", z("hot"), 0, atol=0.3)
    hot_steps = [np.mean(deep[optimizer, "hot"], axis=1) for optimizer in optimizers]
    yield above("mean steps of the shortest case", hot_steps, 3)

    quieter = [deep_steps(64, 1, accuracy, "Adam", batch_factor=64) for _ in range(3)]
    yield close(
        "Adam's steps for 64 spins, with larger batches",
        np.mean(quieter),
        np.mean(deep["Adam", "critical"][1]),
        rtol=0.35,
    )
    yield rejects("that the deep network slows down as much when hot", slows("hot"))


def _last_exponent(steps, sizes):
    return np.log(steps[-1] / steps[-2]) / np.log(sizes[-1] / sizes[-2])


def slowing_shallow(
    descent_steps,
    shallow_sizes,
    theory_steps,
    wide_sizes,
    ceiling,
    three_goals,
    formula_steps,
    formula_excess,
):
    hot, critical, _ = descent_steps
    theory_hot, theory_critical, theory_fraction = theory_steps

    def grows_as(name, steps, sizes, z):
        return close(f"z {name}", _last_exponent(steps, sizes), z, atol=0.1)

    yield grows_as("at the transition, 128 to 192 spins", critical, shallow_sizes, 1)
    yield grows_as("when hot, 128 to 192 spins", hot, shallow_sizes, 0)
    yield grows_as("of the formula at the transition", theory_critical, wide_sizes, 1)
    yield grows_as("of the formula when hot", theory_hot, wide_sizes, 0)

    predicted = [three_goals(formula_steps, formula_excess, n) for n in shallow_sizes]
    yield close("steps against the formula", descent_steps.T, predicted, rtol=0.35)
    yield above("steps of the shortest run", descent_steps, 4)

    bends = np.diff(np.log2(theory_fraction), 2)
    yield below(
        "fixed fraction: change of the formula's z with each doubling", bends, 0
    )
    yield below("fixed fraction: the formula's steps", theory_fraction, ceiling)
    yield rejects(
        "the factor √N that holds when every weight must converge",
        grows_as("at the transition", critical, shallow_sizes, 0.5),
    )


def slowing_removed(own_rates, one_rate):
    yield below("steps with a rate for each weight", own_rates, 2)
    yield rejects(
        "that one rate does as well, at any of these sizes",
        below("fewest steps with one rate", min(one_rate), 2),
    )


def cold_side(to_excess, to_fixed_kl):
    def cold_over_critical(runs):
        _, critical, cold = np.mean(runs, axis=1)
        return cold / critical

    def peaks_at_transition(goal, runs):
        name = f"steps at β = 1 over those at 1.5, {goal}"
        return above(name, 1 / cold_over_critical(runs), 1.5)

    yield peaks_at_transition("to an excess loss of 0.015", to_excess)
    name = "steps at β = 1.5 over those at 1, to a KL divergence of 0.05"
    yield above(name, cold_over_critical(to_fixed_kl), 2)
    yield rejects(
        "that the transition is the hardest place for either goal",
        peaks_at_transition("to a KL divergence of 0.05", to_fixed_kl),
    )
