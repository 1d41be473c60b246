"""Tables of numbers, as people and spreadsheets save them."""

import codecs
from pathlib import Path


def read_text(path: str | Path) -> str:
    """Decode by the byte-order mark. Other letters can stand only in titles and comments, where any reading will do."""
    data = Path(path).expanduser().read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode(
            "utf-32" if data.startswith(codecs.BOM_UTF32_LE) else "utf-16", "replace"
        )
    if b"\0" in data[:4]:  # UTF-16 with no mark
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    return data.decode("utf-8-sig", "replace")
