"""Compare a parameter with the value that a claims file or the command line gives for it."""


def same(first: object, second: object) -> bool:
    """Equality for which a list, a tuple, a range and an array of the same numbers are one."""
    return bool(_plain(first) == _plain(second))


def holds_text(value: object) -> bool:
    value = _plain(value)
    if isinstance(value, list):
        return any(holds_text(entry) for entry in value)
    return isinstance(value, str)


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):  # an array, of whichever library
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(entry) for entry in value]
    return value
