"""Every network lives in networks/, and only those written in torch load it."""

import subprocess
import sys

import cwlib as cw

SCRIPT = """
import sys
import cwlib as cw
import cwlib.networks

model = cw.CurieWeiss(6, 1.0)
for network in cw.ShallowNetwork(6), cw.DenseNetwork(6), cw.adapt(cw.DenseNetwork(6)):
    spins = model.sample(100, rng=0)
    network.fit(spins)
    cw.global_move(model, spins, network, rng=0)
for name in sys.argv[1:]:
    getattr(cw, name)
print("torch" in sys.modules)
cw.networks.Made
print("torch" in sys.modules)
"""

NETWORKS = [name for name in cw.__all__ if hasattr(getattr(cw, name), "fit")]


def test_every_network_lives_in_networks():
    assert {"ShallowNetwork", "DenseNetwork"} <= set(NETWORKS)
    for name in NETWORKS:
        assert getattr(cw, name).__module__.startswith("cwlib.networks.")


def test_torch_loads_only_for_a_network_that_needs_it():
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT, *NETWORKS], text=True)
    assert printed.split() == ["False", "True"]
