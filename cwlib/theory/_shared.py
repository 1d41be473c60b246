"""What every part of the theory needs."""

import numpy as np

from .._checks import Floats
from .._compiled import pieces
from ..models.mean_field import MeanField


def require_mean_field(model: object, name: str = "model") -> None:
    if not isinstance(model, MeanField):
        raise TypeError(
            f"{name} must be a CurieWeiss or a PSpin, which are mean-field, "
            f"got {type(model).__name__}"
        )


def product(left: Floats, right: Floats) -> Floats:
    """A matrix product that can be interrupted."""
    blocks = list(pieces(len(left), 1 + right.size // 64))
    if len(blocks) <= 1:
        return left @ right
    return np.vstack([left[start:stop] @ right for start, stop in blocks])
