"""Reference values, from exact rational arithmetic evaluated at hundreds of digits."""

import json
from pathlib import Path

import pytest

import brauerx as bx

_CASES, UNITARY = (
    json.loads((Path(__file__).parent / "data" / name).read_text())
    for name in ("reference.json", "unitary.json")
)


def cases(kind, keep=lambda case: True, source=_CASES):
    """Parameters for a test: each case with its times as floats."""
    return [
        pytest.param(
            {**case, "t": [float(t) for t in case["t"]]}, id=f"{i}-{case['group']}-{case['q']}"
        )
        for i, case in enumerate(source[kind])
        if keep(case)
    ]


def ensemble(case):
    start = bx.Reflection(case.get("reflections", 0))
    return getattr(bx, case["group"].title().replace(" ", ""))(case["q"], start=start)
