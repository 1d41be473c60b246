"""Compare a parameter with the value that a claims file or the command line gives for it."""

from typing import Any


def same(first: Any, second: Any) -> bool:
    """Equality for which a list, a tuple, a range and an array of the same numbers are one."""
    return bool(_plain(first) == _plain(second))


def holds_text(value: Any) -> bool:
    value = _plain(value)
    return any(map(holds_text, value)) if isinstance(value, list) else isinstance(value, str)


def _plain(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    return [_plain(entry) for entry in value] if isinstance(value, list | tuple | range) else value
