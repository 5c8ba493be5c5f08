"""Values that were computed from the covariance of H alone."""

import json
from pathlib import Path

import numpy as np
import pytest

import brauerx as bx
from brauerx._circuits.engines import choice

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
        tuple(n) if isinstance(n, list) else n,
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


def has_haar_gates(case):
    return case["circuit"]["gate"].get("start") == "haar"


@pytest.mark.parametrize(
    ("case", "engine"),
    [
        pytest.param(case, engine, id=f"{engine.__name__}-{number}")
        for number, case in enumerate(CASES["small"])
        for engine in choice.ENGINES
        if engine is not choice.HaarEngine or has_haar_gates(case)
    ],
)
def test_small_circuits(case, engine, monkeypatch):
    """Each engine is the only one, so a refusal fails the test."""
    monkeypatch.setattr(choice, "ENGINES", [engine])
    rtol = 1e-6 if engine.truncates else 0
    assert computed(case) == pytest.approx(case["values"], rel=rtol, abs=1e-10)


@pytest.mark.parametrize("case", CASES["large"])
def test_large_circuits(case):
    """The widest circuit's value is known to fewer digits, and is asked for with fewer."""
    known_to = case.get("good_to", 0)
    rtol = max(1e-6, 10 * known_to)
    assert computed(case, rtol=rtol) == pytest.approx(case["values"], rel=rtol + known_to, abs=0)


@pytest.mark.parametrize("case", CASES["fronts"])
def test_fronts(case):
    found = bx.operator_spreading(*ensemble(case["gate"]))
    assert found == pytest.approx((case["velocity"], case["diffusion"]), abs=1e-5)
