"""Values that were computed from the covariance of H alone."""

import json
from pathlib import Path

import numpy as np
import pytest

import brauerx as bx
from brauerx._circuits.engines import choice as routes

CASES = json.loads(Path(__file__).with_name("reference.json").read_text())
STARTS = {None: None, "haar": bx.Haar(), "reflection": bx.Reflection(1)}


def ensemble(gate, d=2):
    kind = getattr(bx, gate["group"].title())
    return kind(d * d, start=STARTS[gate.get("start")]), float(gate.get("t", "inf"))


def computed(case, **options):
    given, ask = case["circuit"], dict(case["ask"])
    n, (ens, t) = given["n"], ensemble(given["gate"], given["d"])
    circuit = bx.brickwork(
        ens,
        n,
        t,
        noise=bx.Noise(*given["noise"]) if "noise" in given else None,
        measurement=given.get("measurement", 0),
        periodic=given.get("periodic", False),
    )
    method = getattr(circuit, ask.pop("quantity"))
    if "A" in ask:
        placed = ((ask["A"], ask["i"]), (ask["B"], ask["j"]))
        arguments = [bx.Pauli("I" * i + letter + "I" * (n - 1 - i)) for letter, i in placed]
    elif "region" in ask:
        arguments = [range(ask["region"]) if np.isscalar(ask["region"]) else ask["region"]]
        options["order"] = ask["order"]
    else:
        arguments = map(bx.Pauli, ask.values())
    return method(*arguments, case["depths"], **options)


@pytest.mark.parametrize("case", CASES["small"])
@pytest.mark.parametrize("small_vector", [3e8, 0], ids=["dense", "chain"])
def test_small_circuits(case, small_vector, monkeypatch):
    monkeypatch.setattr(routes, "_BRIEF", small_vector)
    assert computed(case) == pytest.approx(case["values"], abs=1e-10)


@pytest.mark.parametrize("case", CASES["large"])
def test_long_chains(case):
    assert computed(case) == pytest.approx(case["values"], rel=1e-6, abs=0)


@pytest.mark.parametrize("case", CASES["fronts"])
def test_fronts(case):
    found = bx.operator_spreading(*ensemble(case["gate"]))
    assert found == pytest.approx((case["velocity"], case["diffusion"]), abs=1e-5)
