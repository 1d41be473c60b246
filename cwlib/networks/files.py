"""Read what torch.save wrote, without ever unpickling code."""

import pickle
import re
from pathlib import Path

import torch

# Before this version a crafted file can corrupt memory, and perhaps run code, in spite of
# weights_only: PyTorch's advisory GHSA-63cw-57p8-fm3p (CVE-2026-24747).
_FIRST_SAFE_VERSION = (2, 10)


def load_tensors(path: Path) -> object:
    version = tuple(map(int, re.findall(r"\d+", torch.__version__)[:2]))
    if version < _FIRST_SAFE_VERSION:
        raise ValueError(
            f"torch {torch.__version__} cannot open a file safely (CVE-2026-24747). Upgrade to "
            "torch 2.10 or later, or save the samples with numpy.save"
        )
    try:
        with path.open("rb") as file:  # given a path, torch would go by its suffix
            return torch.load(file, map_location="cpu", weights_only=True)
    except pickle.UnpicklingError:
        raise ValueError(
            "it must hold only tensors, numbers and strings, in dicts or lists: other objects "
            "could run code. Save the samples on their own, with numpy.save or as a tensor"
        ) from None
