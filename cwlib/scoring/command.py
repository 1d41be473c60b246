"""The `cwlib score` command."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import cwlib as cw  # its names load on first use, so that --help answers at once

SUMMARY = "test a file of samples against the exact answers; exit with 0 if they pass, 1 if not, 2 on bad input"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, model = (
        parser.add_argument,
        parser.add_mutually_exclusive_group(required=True).add_argument,
    )
    add(
        "file",
        type=Path,
        metavar="FILE",
        help=".npy, .npz, .pt or text; one array, or spins and log_weights",
    )
    model("--square", type=int, metavar="SIDE", help="the ferromagnet on a SIDE × SIDE torus")
    model("--curie-weiss", type=int, metavar="N", help="the Curie-Weiss model of N spins")
    model(
        "--pspin",
        type=int,
        nargs=2,
        metavar=("N", "P"),
        help="the mean-field ferromagnet of order P",
    )
    model("--instance", type=Path, metavar="FILE", help="an Ising model from lines 'i j J'")
    add("--beta", type=float, required=True, metavar="B", help="the inverse temperature")
    add(
        "--field",
        type=float,
        default=0.0,
        metavar="H",
        help="a uniform field, except with --instance",
    )
    add("--open", dest="periodic", action="store_false", help="open boundaries, with --square")
    add(
        "--log-weights",
        type=Path,
        metavar="FILE",
        help="default: the array named log_weights in FILE, if any",
    )
    add("--reference", type=int, metavar="SIZE", help="the number of exact draws to compare with")
    add("--json", dest="as_json", action="store_true", help="print JSON in place of the table")


def run(
    load_tensors: Any, file: Path, log_weights: Path | None, as_json: bool, **options: Any
) -> int:
    from .files import read_arrays

    try:
        arrays = read_arrays(file, "spins", load_tensors)
        if log_weights:
            arrays["log_weights"] = read_arrays(log_weights, "log_weights", load_tensors)[
                "log_weights"
            ]
        result = cw.score_samples(
            reference=options.pop("reference"), model=_model(**options), **arrays
        )
    except (ValueError, TypeError, OSError, MemoryError) as error:
        print(f"cwlib: {error}", file=sys.stderr)
        return 2
    if as_json:
        findings = [
            x._asdict() | {"samples": x.samples._asdict(), "exact": x.exact._asdict()}
            for x in result.findings
        ]
        fields = {
            name: getattr(result, name) for name in ("verdict", "problems", "effective_sample_size")
        }
        print(json.dumps(fields | {"findings": findings}, indent=1))
    else:  # a console may lack some of the table's signs
        print(repr(result).encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
    return 1 if result.problems else 0


def _model(
    square: Any,
    curie_weiss: Any,
    pspin: Any,
    instance: Any,
    beta: float,
    field: float,
    periodic: bool,
) -> Any:
    if square is not None:
        return cw.Ising.square(square, beta, periodic=periodic, field=field)
    if not periodic or instance and field:
        raise ValueError(
            "--open needs --square, and an instance takes its fields from its file, not from --field"
        )
    n, p = pspin or (curie_weiss, 2)
    return cw.Ising.read(instance, beta) if instance else cw.PSpin(n, beta, p=p, field=field)
