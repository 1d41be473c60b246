"""Networks written in torch. No other part of cwlib imports it."""

from .adapter import TorchNetwork
from .masked import Made
from .tied import TiedMade

__all__ = ["Made", "TiedMade", "TorchNetwork"]
