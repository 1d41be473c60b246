"""What every part of the theory needs."""

from collections.abc import Iterator

from ..models.mean_field import MeanField


def require_mean_field(model: object, name: str = "model") -> None:
    if not isinstance(model, MeanField):
        raise TypeError(f"{name} must be a CurieWeiss or a PSpin, which are mean-field, got {type(model).__name__}")


def stretches(count: int, work: int) -> Iterator[tuple[int, int]]:
    """Cut `count` steps of `work` operations each into ranges so short that an interrupt is noticed between them."""
    length = max(1, 50_000_000 // work)
    return ((start, min(start + length, count)) for start in range(0, count, length))
