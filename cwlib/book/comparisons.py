"""The evidence for a claim: a computed value against an expected one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Comparison:
    """Of an array, only the entry that comes closest to failing is kept."""

    quantity: str
    relation: str
    computed: float | None  # None if it is not finite, which JSON cannot hold
    expected: float | None
    tolerance: float
    holds: bool

    def __str__(self) -> str:
        """One line, with digits enough to tell the computed value from the expected one."""
        digits = 4
        if self.tolerance and self.expected:
            digits = int(np.clip(np.log10(abs(self.expected) / self.tolerance) + 2, 4, 12))
        expected, computed = (
            "not finite" if x is None else f"{x:.{digits}g}" for x in (self.expected, self.computed)
        )
        goal = (
            f"{expected} ± {self.tolerance:.2g}"
            if self.relation == "close"
            else f"{self.relation} {expected}"
        )
        return f"{self.quantity}: {computed}, expected {goal}{'' if self.holds else ' ✗'}"


def close(
    quantity: str, computed: ArrayLike, expected: ArrayLike, *, atol: ArrayLike = 0, rtol: float = 0
) -> Comparison:
    """Every entry of `computed` is within `atol` + `rtol` × abs(`expected`) of `expected`.

    Examples
    --------
    >>> from cwlib.book import close
    >>> close("slope", [1.01, 0.97], 1, atol=0.05).computed
    0.97
    """
    with np.errstate(
        invalid="ignore"
    ):  # an infinite expectation fails the comparison, with no warning
        return _worst(
            quantity, "close", computed, expected, np.asarray(atol) + rtol * np.abs(expected)
        )


def below(quantity: str, computed: ArrayLike, bound: ArrayLike) -> Comparison:
    """Every entry of `computed` is less than `bound`."""
    return _worst(quantity, "below", computed, bound, 0)


def above(quantity: str, computed: ArrayLike, bound: ArrayLike) -> Comparison:
    """Every entry of `computed` is greater than `bound`."""
    return _worst(quantity, "above", computed, bound, 0)


@dataclass(frozen=True)
class Rejection:
    """A comparison made with a wrong theory, which must fail for the check to mean anything."""

    theory: str
    comparison: Comparison

    @property
    def holds(self) -> bool:
        """A number that is not finite fails every comparison, and so rejects nothing."""
        return not self.comparison.holds and None not in (
            self.comparison.computed,
            self.comparison.expected,
        )

    def __str__(self) -> str:
        outcome = "Rejects" if self.holds else "✗ Fails to reject"
        return f"{outcome} {self.theory}. {str(self.comparison).removesuffix(' ✗')}"


def rejects(theory: str, comparison: Comparison) -> Rejection:
    """`comparison` is the claim's own test, given the wrong `theory`. The claim fails if that passes too.

    Examples
    --------
    >>> from cwlib.book import close, rejects
    >>> rejects("a slope of 1.1", close("slope", 1.01, 1.1, atol=0.05)).holds
    True
    """
    if not isinstance(comparison, Comparison):
        raise TypeError(f"comparison must be what close, below or above return, got {comparison!r}")
    return Rejection(theory, comparison)


def mean_and_error(values: ArrayLike, axis: int = -1) -> tuple[Any, Any]:
    """The mean of independent `values` along `axis`, and its standard error.

    Examples
    --------
    >>> from cwlib.book import mean_and_error
    >>> [float(x) for x in mean_and_error([1, 3])]
    [2.0, 1.0]
    """
    array = np.asarray(values, dtype=float)
    return array.mean(axis), array.std(axis, ddof=1) / np.sqrt(array.shape[axis])


def _worst(quantity: str, relation: str, *values: ArrayLike) -> Comparison:
    computed, expected, tolerance = (
        array.astype(float).ravel() for array in np.broadcast_arrays(*values)
    )
    if not computed.size:
        raise ValueError(f"computed must hold at least one number, but {quantity!r} has none")
    with np.errstate(all="ignore"):
        gap = computed - expected
        if relation == "close":
            holds, strain = np.abs(gap) <= tolerance, np.abs(gap) / np.maximum(tolerance, 1e-300)
        else:
            strain = gap if relation == "below" else -gap
            holds = strain < 0
    holds &= np.isfinite(gap) & np.isfinite(tolerance)
    worst = np.lexsort((strain, ~holds))[-1]
    value, goal = (float(x[worst]) if np.isfinite(x[worst]) else None for x in (computed, expected))
    return Comparison(
        quantity, relation, value, goal, float(np.nan_to_num(tolerance[worst])), bool(holds[worst])
    )
