"""Where stored pickles look for things. A pickle names a function or class by its module."""

import sys
from types import ModuleType
from typing import Any

from ._algebra import class_algebra, diagrams, pictures, shards, structure, weingarten
from ._applications import chaos, scrambling, shadows, transport
from ._circuits import brickwork
from ._curves import curve, modes
from ._curves.symbolic import substitution
from ._moments import operator
from ._networks import factors, means, symbol
from ._process import starts
from ._runtime import objects, settings

_FORMER: dict[str, list[Any]] = {
    "_algebra": [class_algebra.ClassAlgebra],
    "_chaos": [chaos.design_time, chaos.frame_potential, chaos.spectral_form_factor],
    "_circuits.circuit": [brickwork.brickwork],
    "_curves": [curve.Curve, modes.Term],
    "_diagrams": [diagrams.Diagram, diagrams.compose, diagrams.diagrams],
    "_exact.curve": [curve.Curve],
    "_exact.modes": [modes.Term],
    "_moment_operator": [operator.MomentOperator],
    "_networks": [symbol.RandomMatrix],
    "_networks.formula": [factors.Pauli, means.mean],
    "_objects": [objects.restore],
    "_pictures": [pictures.Picture],
    "_runtime": [settings.Runtime, settings.runtime, settings.using],
    "_scrambling": [scrambling.otoc, scrambling.purity],
    "_shadows": [shadows.ShadowNorm, shadows.shadow_norm],
    "_shards": [shards.load_table],
    "_starts": [starts.ConjugacyClass, starts.Reflection],
    "_structure": [structure.StructureConstants],
    "_transport": [transport.heat_conductance],
    "_weingarten": [weingarten.weingarten],
}


def _in_notation(name: str) -> Any:
    """One of our SymPy classes. Their module needs SymPy, so it loads only when a pickle asks."""
    if name.startswith("_"):
        raise AttributeError(name)
    return getattr(substitution.notation(), name)


def register() -> None:
    for module, things in _FORMER.items():
        path = f"{__package__}.{module}"
        home = sys.modules.setdefault(path, ModuleType(path))
        vars(home).update({thing.__name__: thing for thing in things})
    notation = ModuleType(f"{__package__}._exact.notation")
    vars(notation)["__getattr__"] = _in_notation
    sys.modules[notation.__name__] = notation
