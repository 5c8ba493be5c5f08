"""Reference values, from exact rational arithmetic evaluated at hundreds of digits."""

import json
from pathlib import Path

import pytest

import brauerx as bx

_CASES = json.loads((Path(__file__).parent / "data" / "reference.json").read_text())


def cases(kind, keep=lambda case: True):
    """Parameters for a test: each case with its times as floats."""
    return [
        pytest.param(
            {**case, "t": [float(t) for t in case["t"]]}, id=f"{i}-{case['group']}-{case['q']}"
        )
        for i, case in enumerate(_CASES[kind])
        if keep(case)
    ]


def ensemble(case):
    start = bx.Reflection(case.get("reflections", 0))
    return getattr(bx, case["group"].title())(case["q"], start=start)
