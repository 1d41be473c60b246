from .adapter import TorchNetwork as TorchNetwork
from .masked import Made as Made
from .tied import TiedMade as TiedMade
