"""What a chapter needs to draw its figures and check its claims. There is no physics here."""

import lazy_loader

# Loaded on first use, so that `cwlib --help` does not wait for matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "chapter": ["Chapter"],
        "comparisons": ["above", "below", "close", "mean_and_error", "rejects"],
        "_simulator": ["simulator"],
        "_style": ["shades"],
    },
)
