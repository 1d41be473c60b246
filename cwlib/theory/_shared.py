"""What every part of the theory needs."""

from collections.abc import Iterator

import numpy as np

from .._checks import Floats
from ..models.mean_field import MeanField

_WORK = 50_000_000


def require_mean_field(model: object, name: str = "model") -> None:
    if not isinstance(model, MeanField):
        raise TypeError(
            f"{name} must be a CurieWeiss or a PSpin, which are mean-field, got {type(model).__name__}"
        )


def stretches(count: int, work: int) -> Iterator[tuple[int, int]]:
    """Cut `count` steps of `work` operations each into ranges so short that an interrupt is noticed between them."""
    length = max(1, _WORK // work)
    return ((start, min(start + length, count)) for start in range(0, count, length))


def product(left: Floats, right: Floats) -> Floats:
    """A matrix product that can be interrupted."""
    if left.size * 50 < _WORK:
        return left @ right
    return np.vstack(
        [left[start:stop] @ right for start, stop in stretches(len(left), 1 + right.size // 64)]
    )
