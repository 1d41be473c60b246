"""Read what torch.save wrote, without ever unpickling code."""

import pickle
from pathlib import Path
from typing import Any

import torch


def load_tensors(path: Path) -> Any:
    try:
        return torch.load(path, map_location="cpu", weights_only=True)
    except pickle.UnpicklingError:
        raise ValueError(
            "it must hold only a tensor, or a dict of tensors: other objects could run code"
        ) from None
