"""Brauer diagrams in Sage's terms: rows are 1…k and columns −1…−k."""

from types import ModuleType
from typing import Any

import numpy as np

from .measure import peer


def load() -> ModuleType | None:
    return peer("sage.all__sagemath_combinat") and peer("sage.combinat.diagram_algebras")


def blocks(partner: np.ndarray) -> list[list[int]]:
    k = len(partner) // 2
    name = [*range(1, k + 1), *range(-1, -k - 1, -1)]
    return [[name[point], name[other]] for point, other in enumerate(partner) if point < other]


def convert(sage: ModuleType, diagrams: np.ndarray) -> list[Any]:
    parent = sage.BrauerDiagrams(diagrams.shape[-1] // 2)
    return [parent(blocks(partner)) for partner in diagrams]
