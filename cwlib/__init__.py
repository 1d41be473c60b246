"""Exact answers and fast samplers for the Curie-Weiss model and the shallow MADE.

The public names are listed in ``__init__.pyi``. They load on first use, so that importing cwlib is instant and
only ``cwlib.networks`` brings in torch.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("networks")  # `from cwlib import *` must not load torch
