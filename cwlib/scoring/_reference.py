"""The exact draws that samples are held against."""

from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._checks import Seed, Spins
from ..models.base import Model, energies, is_symmetric, require_model
from ._observables import Family, Moments, families, moments
from ._rows import Rows, blocks
from ._samples import Samples, independent_samples


@dataclass(frozen=True)
class Reference:
    model: Model
    size: int  #: The number of draws. Their mirror images, if added, do not count.
    best_draw: Spins
    samples: Samples
    up_to_flip: bool
    families: list[Family]
    moments: list[Moments]  #: One for each family.


def draw_reference(model: Model, size: int | None, up_to_flip: bool, rng: Seed) -> Reference:
    require_model(model, "sample", "mean_energy", "log_prob")
    n = model.n
    if size is None:
        size = max(2000, 5_000_000 // n)
    size = check.rows("reference", size, 2 * n, least=1000)
    if check.flag("up_to_flip", up_to_flip) and not is_symmetric(model):
        raise ValueError(
            "up_to_flip needs a symmetric model, whose energy is the same with every spin flipped"
        )

    # A stream apart from any that the caller's seed gives, as the samples may be our own draws.
    rng = np.random.default_rng(check.generator(rng).integers(2**63))
    spins = check.spins(model.sample(size, rng=rng), n, "the result of model.sample")
    energy = np.concatenate([energies(model, spins[block]) for block in blocks(spins)])
    best_draw = spins[energy.argmin()]
    if is_symmetric(model):
        spins = np.concatenate([spins, -spins])
    samples = independent_samples(Rows.measure(model, spins, best_draw))

    # Cold draws may all have one energy. Random spins show how far an excitation can reach.
    hot_energy = energies(model, rng.choice(np.array([-1, 1], dtype=np.int8), (64, n)))
    energy_range = float(np.ptp(np.append(energy, hot_energy))) / n
    tested = families(samples.rows, energy_range, up_to_flip)

    exact = []
    for family in tested:
        mean, variance, _ = moments(samples, family)
        exact.append(Moments(mean, variance, variance / size))
    # The mean energy is known without draws.
    exact[0] = Moments(np.array([model.mean_energy() / n]), exact[0].variance, np.zeros(1))
    return Reference(model, size, best_draw, samples, bool(up_to_flip), tested, exact)
