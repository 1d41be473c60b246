"""Everything that proposes or learns.

The names here are the networks written in torch, which loads when one of them is first used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
