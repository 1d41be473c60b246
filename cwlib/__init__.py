"""Exact answers and fast samplers for spin models, and a test bench for samplers of your own.

The public names are listed in ``__init__.pyi``. They load on first use, so that importing cwlib is
instant and only ``cwlib.networks`` brings in torch.
"""

import lazy_loader

from . import _released

__version__ = "0.3.0"

_lookup, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__getattr__ = _released.install(_lookup)
__all__.remove("networks")  # `from cwlib import *` must not load torch
