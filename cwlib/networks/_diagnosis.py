"""The one set of tests for bugs in a proposal. They need no model: they hold the draws against `log_prob`."""

import weakref
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import expit, log_expit, logsumexp

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from .._statistics import bernstein_limit
from ..models.base import total_spin
from ..models.mean_field import log_binomials, shuffled
from .proposals import Proposal, ProposalError, draw, log_prob

Batch = tuple[Spins, Floats]
Reference = tuple[
    Spins, Callable[[Spins], Floats]
]  # draws from a known law, and its log-probability

_LEVEL = 1e-6  # the chance of a false alarm that each family of tests is allowed
_ENUMERATED = 14  # up to this n, normalization is checked over all states
_FLIPS = 16  # spins tried in each draw
_PAIRED = 512  # sites whose pairs are compared with a reference
_LEAST_OVERLAP = (
    100  # draws' worth of common ground with a reference, below which a factor 2 could go unseen
)
_SEED = 20_250_530  # the checks leave the caller's random stream alone
_checked: dict[
    int, tuple[Callable[[], object], int]
] = {}  # by id: the proposal, and the draws that it has passed


def verify(proposal: Proposal, n: int, size: int, rng: Seed = _SEED) -> list[str]:
    """Raise ProposalError if two calls for `size` draws show a bug. Return the doubts that they cannot settle."""
    rng = check.generator(rng)
    return examine(proposal, draw(proposal, size, n, rng), draw(proposal, size, n, rng), rng)


def verify_once(proposal: Proposal, n: int, size: int) -> None:
    """What a global move needs of :func:`verify`, unless the proposal is our own or has had it with as many draws."""
    known, draws = _checked.get(id(proposal), (lambda: None, 0))
    ours = check.is_ours(proposal)
    if size >= 100 and not ours and (known() is not proposal or size > 2 * draws and draws < 1000):
        rng, size = np.random.default_rng(_SEED), min(size, 4000)
        _check_law(proposal, draw(proposal, size, n, rng), draw(proposal, size, n, rng), rng)


def examine(
    proposal: Proposal, first: Batch, second: Batch, rng: np.random.Generator, *known: Reference
) -> list[str]:
    """:func:`verify`, for draws already made. A `known` law near the proposal adds power."""
    (spins, logs), n = first, first[0].shape[1]
    normalized = _check_law(proposal, first, second, rng)
    if n <= _ENUMERATED:
        states = (2 * (np.arange(2**n)[:, None] >> np.arange(n) & 1) - 1).astype(np.int8)
        if not (normalized := abs(total := logsumexp(log_prob(proposal, states))) <= rounding(n)):
            raise not_normalized(f"exp({total:.3g})")
    overlap = 0.0
    for reference in _references(second[0], known, rng):
        if (overlap := max(overlap, _compare(proposal, spins, logs, reference, rng))) > len(
            spins
        ) / 4:
            break
    doubt = "the normalization of log_prob could not be verified, as no known law is near enough to the draws"
    return [] if normalized or overlap >= _LEAST_OVERLAP else [doubt]


def _check_law(proposal: Proposal, first: Batch, second: Batch, rng: np.random.Generator) -> bool:
    """The tests that hold whatever constant is added to `log_prob`. Return whether they show it to be normalized."""
    (spins, logs), n = first, first[0].shape[1]
    some = np.argsort(logs)[:: len(logs) // 100 + 1]
    if not np.allclose(log_prob(proposal, spins[some]), logs[some], rtol=1e-5, atol=rounding(n)):
        raise ProposalError(
            "proposal.log_prob is not a function of its argument: the same rows got other values in another call. "
            "Look for dropout, batch normalization, or values kept from the last draw"
        )
    if normalized := callable(logits := getattr(proposal, "logits", None)):
        check_causality(logits, n, rng)  # a product of causal conditionals sums to 1
        normalized = np.allclose(
            log_expit(spins[some] * _logits(logits, spins[some])).sum(axis=1), logs[some]
        )
    _check_independence(first, second, rng)
    _check_flips(proposal, spins, logs)
    if len(_checked) > 100:
        _checked.clear()
    _checked[id(proposal)] = (
        weakref.ref(proposal) if hasattr(proposal, "__weakref__") else lambda: proposal,
        len(logs),
    )
    return bool(normalized)


def check_causality(logits: Callable[[Spins], Any], n: int, rng: np.random.Generator) -> None:
    """Raise unless the sites have some order in which each logit depends only on the spins before it."""
    sites = np.unique(
        np.linspace(0, n - 1, min(n, 2**25 // n)).round().astype(int)
    )  # all, up to n = 5792
    moved = np.zeros((len(sites), len(sites)), dtype=bool)
    for base in rng.choice(np.array([-1, 1], dtype=np.int8), (3, n)):
        spins = np.tile(base, (len(sites) + 1, 1))
        spins[np.arange(len(sites)), sites] *= -1
        if np.isnan(values := _logits(logits, spins)[:, sites]).any():
            raise ProposalError("the network's logits hold NaN")
        moved |= ~np.isclose(values[:-1], values[-1], rtol=1e-5, atol=1e-5)
    if np.tril(moved).any():
        loops = connected_components(moved, connection="strong")[1]
        for flipped, reader in sites[np.argwhere(np.tril(moved) & (loops == loops[:, None]))[:1]]:
            where = "itself" if flipped == reader else f"the earlier spin {reader}"
            raise ProposalError(
                f"the mask leaks spin {flipped} to {where}: in some order of the sites, each logit may depend only "
                "on the spins before it, and not on chance"
            )


def _logits(logits: Callable[[Spins], Any], spins: Spins) -> Floats:
    return check.numbers("the result of proposal.logits", logits(spins.copy()), "an array").astype(
        float
    )


def _unlikely(totals: Any, variances: Any, tests: Any, bound: float = 1) -> Any:
    """Which sums of centred terms, each within ±`bound`, exceed Bernstein's limit for the largest of `tests` sums.

    Unlike a number of standard errors, that limit holds for rare events too, as in a frozen sampler.
    """
    excess = np.maximum(
        np.abs(totals) - 2e-3 * variances, 0
    )  # forgive a bias from single precision
    return excess > bernstein_limit(np.maximum(variances, 0), bound, _LEVEL / (2 * tests))


def rounding(n: int) -> float:
    """How far single precision may move a log-probability of n spins."""
    return 1e-3 + 1e-5 * n


def not_normalized(total: str) -> ProposalError:
    return ProposalError(
        f"proposal.log_prob is not normalized: its probabilities sum to {total}, not to 1. Look for a missing term "
        "such as log Z, bits in place of nats, a mask that leaks a spin to itself, or a state that sample never draws"
    )


def _mismatch(where: str) -> ProposalError:
    return ProposalError(
        f"proposal.log_prob does not match the sampler: its draws differ from the law that it states, {where}. "
        "Look for a factor that only one of them applies, bits in place of nats, or sites in another order"
    )


def _check_independence(first: Batch, second: Batch, rng: np.random.Generator) -> None:
    """Rows must be uncorrelated at every lag, and recur in their own call as often as in the next."""
    spins, logs = np.vstack([first[0], second[0]]), np.append(first[1], second[1])
    size, totals = len(first[0]), total_spin(spins)
    traits = np.vstack(
        [totals, np.abs(totals), logs, spins[:, np.linspace(0, spins.shape[1] - 1, 4, dtype=int)].T]
    )
    traits = (
        traits > traits.mean(axis=1, keepdims=True) + 1e-3
    )  # rounding may depend on the place in a batch
    spectrum = np.abs(np.fft.rfft(traits - traits.mean(axis=1, keepdims=True), 4 * size)) ** 2
    lagged, terms = np.fft.irfft(spectrum)[:, 1 : 2 * size], np.arange(2 * size - 1, 0, -1)
    # Twice the bound, as a row enters two products.
    alarms = _unlikely(lagged, traits.var(axis=1, keepdims=True) ** 2 * terms, lagged.size, bound=2)
    rows, half = list(map(bytes, np.packbits(spins > 0, axis=1))), size // 2
    own, other = rng.permutation(size).tolist(), (size + rng.permutation(size)).tolist()
    probes, *pools = ({rows[i] for i in part[:half]} for part in (own, own[half:], other))
    within, between = len(probes & pools[0] - pools[1]), len(probes & pools[1] - pools[0])
    if alarms.any() or _unlikely(within - between, within + between, 1):
        lag = 1 + int((np.abs(lagged) * alarms).max(axis=0).argmax())
        across = lag >= size if alarms.any() else between > within
        cause = (
            "one call repeats another, as from a fixed seed"
            if across
            else "rows of one call follow one another"
        )
        raise ProposalError(f"the draws of proposal.sample are not independent: {cause}")


def _check_flips(proposal: Proposal, spins: Spins, logs: Floats) -> None:
    """A draw is x rather than its flip x' with chance 1 - a, where a = q(x') / (q(x) + q(x')).

    So a g(x) has mean 0 and variance a (1 - a) g² for any g that the flip negates, whatever the normalization.
    We flip single spins, against every other spin and against the odds themselves, and then all spins at once.
    """
    (size, n), pooled = spins.shape, np.zeros(3)
    groups = np.array_split(np.arange(n), -(-n // _FLIPS))
    for sites, rows in zip(
        groups, np.array_split(np.arange(size), min(size, len(groups))), strict=False
    ):
        block, index = spins[rows], np.arange(len(sites))
        flipped = np.tile(block, (len(sites), 1, 1))
        flipped[index, :, sites] *= -1
        chance = expit(
            log_prob(proposal, flipped.reshape(-1, n)).reshape(len(sites), -1) - logs[rows]
        )
        residuals, variances = chance * block.T[sites], chance * (1 - chance)
        sums = residuals @ block
        sums[index, sites] = residuals.sum(axis=1)
        if (alarms := _unlikely(sums, variances.sum(axis=1, keepdims=True), n * n)).any():
            raise _mismatch(f"in how spin {sites[alarms.sum(axis=1).argmax()]} follows the others")
        by_row = (chance * (1 - 2 * chance)).sum(axis=0)
        pooled += by_row.sum(), by_row @ by_row, np.sum(variances * (1 - 2 * chance) ** 2)
    if _unlikely(pooled[0], pooled[1:].max(), 1):
        raise _mismatch(f"as if their temperature were {'higher' if pooled[0] < 0 else 'lower'}")
    chance = expit(log_prob(proposal, -spins) - logs)
    odd = np.column_stack(
        [np.sign(total_spin(spins)), np.sign(np.round(0.5 - chance, 3)), spins[:, :_PAIRED]]
    )
    if _unlikely(chance @ odd, chance @ (1 - chance), odd.shape[1]).any():
        raise _mismatch("in the weights of configurations and their mirror images")


def _references(
    spins: Spins, known: tuple[Reference, ...], rng: np.random.Generator
) -> Iterator[Reference]:
    """Laws that may be near that of `spins`, cheapest first: their shuffle, then a logistic autoregression."""
    size, n = spins.shape
    seen = np.bincount((total_spin(spins) + n) // 2, minlength=n + 1) + 1 / n
    table = np.log(seen / seen.sum()) - log_binomials(n)
    yield (
        shuffled(n, rng.choice(n + 1, size, p=seen / seen.sum()), rng),
        lambda x: table[(total_spin(x) + n) // 2],
    )
    yield from known
    if n * n <= 20 * size:  # or there are too few draws for its weights
        inputs = np.insert(spins[:, :-1], 0, 1, axis=1).astype(np.float32)
        whiten = np.linalg.inv(
            np.linalg.cholesky(inputs.T @ inputs / size + 0.02 * np.eye(n))
        ).astype(np.float32)
        white, weights, step = inputs @ whiten.T, *np.zeros((2, n, n), dtype=np.float32)
        for _ in range(15):
            step = 0.7 * step + np.tril((spins - np.tanh(white @ weights.T)).T @ white) / size
            weights += step
        fitted, others = 2.0 * np.tril(weights @ whiten), np.ones((n + 1, size))
        for site in range(n):
            others[site + 1] = np.where(
                fitted[site, : site + 1] @ others[: site + 1] > rng.logistic(size=size), 1, -1
            )
        drawn = others[1:].T.astype(np.int8, order="C")
        yield (
            drawn,
            lambda x: log_expit(x * (fitted[:, 0] + x[:, :-1] @ fitted[:, 1:].T)).sum(
                axis=1, dtype=float
            ),
        )


def _compare(
    proposal: Proposal, spins: Spins, logs: Floats, reference: Reference, rng: np.random.Generator
) -> float:
    """Pool the draws of q with as many of a reference r: a row then comes from q with chance q / (q + r).

    The total of those chances tests the normalization (Bennett's acceptance ratio), and their sums over sites
    and pairs test the law. Return the overlap of q and r, in draws.
    """
    (size, n), (others, log_reference) = spins.shape, reference
    pool = np.concatenate([spins, others])
    gaps = np.append(logs, log_prob(proposal, others)) - log_reference(pool)
    residuals = np.append(expit(-gaps[:size]), -expit(gaps[size:]))
    # The added 5 stands for events too rare to have been drawn.
    total, variance = residuals.sum(), size * residuals.reshape(2, size).var(axis=1).sum() + 5
    if _unlikely(max(0, abs(total) - rounding(n) * residuals[:size].sum()), variance, 1):
        raise not_normalized(
            f"about exp({logsumexp(log_expit(gaps[size:])) - logsumexp(log_expit(-gaps[:size])):.2g})"
        )
    variances, sites = expit(gaps) * expit(-gaps), np.sort(rng.permutation(n)[:_PAIRED])
    if (overlap := 2 * variances.sum()) > 1:
        traits = np.column_stack([(totals := total_spin(pool)), np.abs(totals), np.tanh(gaps / 2)])
        traits = np.tanh((traits - traits.mean(axis=0)) / (traits.std(axis=0) + 0.01))
        right = np.column_stack(
            [np.ones(2 * size, np.float32), pool[:, sites], traits.astype(np.float32)]
        )
        sums, means = (
            (right[:, :-3].T * x.astype(np.float32)) @ right
            for x in (residuals, 2 * variances / overlap)
        )
        spreads = variances.astype(np.float32) @ right**2 - overlap / 2 * means**2
        tests = np.full(sums.shape, sums.size // 2)
        tests[0, -3:] = 3  # the traits' own means are a family apart, as most bugs move them
        if (alarms := _unlikely(sums - total * means, spreads, tests, bound=2)).any():
            worst = np.unravel_index((sums**2 * alarms).argmax(), sums.shape)
            named = " and ".join(f"spin {sites[i - 1]}" for i in worst if 0 < i <= len(sites))
            raise _mismatch(
                f"at {named}" if named else "in the magnetization or in the log-probability"
            )
    return float(overlap)
