"""The test bench: compare a sampler, or its samples alone, with the exact answers."""

from .._released import forwarder

__getattr__ = forwarder(__name__)
