"""All that is needed to open the pickles of earlier releases. Nothing else depends on this module.

A pickle names a function or a class by its module, so modules that have moved need stand-ins. It
holds an object as the name of its class and a state, and some states have changed their layout.
"""

import sys
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from ._algebra import class_algebra, diagrams, pictures, shards, structure, weingarten
from ._applications import chaos, scrambling, shadows, transport
from ._circuits import brickwork
from ._curves import curve, modes
from ._curves.symbolic import lazy_notation
from ._curves.symbolic.recipes import Recipe, step
from ._exact.rational import rational
from ._formulas import (
    curve_array,
    determinants,
    factors,
    formula,
    means,
    placeholder,
    stationary,
    subsystems,
)
from ._formulas.operands.patterns import IdentityBlock, SymplecticBlocks
from ._moments.operator import MomentOperator, action_of, coefficients_of
from ._process import starts
from ._runtime import objects, settings
from ._runtime.checks import Array, Floats

# What each former module held.
_FORMER_MODULES: dict[str, list[Any]] = {
    "_algebra": [class_algebra.ClassAlgebra],
    "_chaos": [chaos.design_time, chaos.frame_potential, chaos.spectral_form_factor],
    "_circuits.circuit": [brickwork.brickwork],
    "_curves": [curve.Curve, modes.Term],
    "_diagrams": [diagrams.Diagram, diagrams.compose, diagrams.diagrams],
    "_exact.curve": [curve.Curve],
    "_exact.modes": [modes.Term],
    "_moment_operator": [MomentOperator],
    "_networks": [placeholder.RandomMatrix],
    "_networks.arrays": [curve_array.CurveArray],
    "_networks.determinants": [determinants.det],
    "_networks.factors": [factors.Pauli],
    "_networks.formula": [
        *(formula.Formula, formula.einsum, formula.identity, formula.trace),
        *(factors.Pauli, means.mean),
    ],
    "_networks.means": [means.mean, means.variance],
    "_networks.stationary": [stationary.coe, stationary.cse, stationary.ginibre],
    "_networks.subsystems": [subsystems.kron, subsystems.partial_trace],
    "_networks.symbol": [placeholder.RandomMatrix],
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
    return getattr(lazy_notation.notation(), name)


def _add_former_modules() -> None:
    contents = {name: {x.__name__: x for x in held} for name, held in _FORMER_MODULES.items()}
    contents["_exact.notation"] = {"__getattr__": _in_notation}
    for name, things in contents.items():
        path = f"{__package__}.{name}"
        vars(sys.modules.setdefault(path, ModuleType(path))).update(things)


def _network_mean(weights: MomentOperator | Array, values: Array) -> Any:
    """What `einsum` returned in 0.1.0: an array for each class of an operator, or for each rate."""
    if isinstance(weights, MomentOperator):
        curves = [coefficients_of(weights).curve(a, physical=True) for a in range(len(values))]
    else:
        curves = [modes.ModeSum([(modes.Mode(0, round(2 * x)), rational(1))]) for x in weights]
    return curve_array.of_arrays(values.shape[1:], zip(curves, values, strict=True), None)


def _formula_state(first: Any, *rest: Any) -> tuple[Recipe]:
    """Release 0.2.0 stored a Pauli string's label, or one step with formulas as its arguments."""
    if isinstance(first, Recipe):
        return (first,)
    if not rest:
        return (Recipe("pauli", first),)
    if first == "einsum":
        formulas, inputs, output = rest
        return (Recipe("einsum", inputs, output, *formulas),)
    renamed = {"add": "__add__", "divide": "__truediv__", "power": "__pow__"}
    return (Recipe(renamed.get(first, first), *rest),)


def _letter_state(kind: str, fields: tuple[Any, ...], is_transposed: bool) -> tuple[Any, ...]:
    """Release 0.2.0 stored basis vectors as a kind of their own, and the form by its size."""
    if kind == "Unit":
        return *IdentityBlock.unit(*fields).stored(), is_transposed
    if kind == "Form" and len(fields) == 1:
        return *SymplecticBlocks.filling(*fields).stored(), is_transposed
    return kind, fields, is_transposed


def _curve_array_state(shape: Any, terms: list[Any], recipe: Any = None) -> tuple[Any, ...]:
    """Release 0.2.0 stored an array as it is, the identity as no letters, and no recipe."""

    def letters(word: Any) -> list[tuple[Any, ...]]:
        if isinstance(word, np.ndarray):
            return [("Dense", (word,), False)]
        return [_letter_state(*x) for x in word] or [
            (*IdentityBlock.filling(shape[0]).stored(), False)
        ]

    return shape, [(weight, letters(word)) for weight, word in terms], recipe


def _apply_stored(operator: MomentOperator, x: Any, times: Floats, adjoint: bool) -> Array:
    """What the `linear_operator` of 0.1.0 calls, by these keywords.

    If that operator is stored again, its pickle asks for this method by name.
    """
    return action_of(operator).on_vectors(x, times, adjoint)


def _apply(operator: MomentOperator) -> Callable[..., Array]:
    """Only a `linear_operator` of 0.1.0 asks for this attribute, while its pickle is opened."""
    _let_scipy_open_older_operators()
    method: Callable[..., Array] = _apply_stored.__get__(operator)
    return method


@cache
def _let_scipy_open_older_operators() -> None:
    """SciPy 1.18 and later need two fields that its earlier operators did not store."""
    from scipy.sparse.linalg import LinearOperator

    if restore := getattr(LinearOperator, "__setstate__", None):

        def with_defaults(operator: object, state: dict[str, Any]) -> None:
            restore(operator, {"_xp": np.empty(0), "ndim": 2} | state)

        LinearOperator.__setstate__ = with_defaults  # type: ignore[attr-defined]


def register() -> None:
    """Tells `pickle` and `objects.restore` about all of the above."""
    _add_former_modules()
    objects.FORMER_CLASSES["NetworkMean"] = _network_mean
    objects.FORMER_STATES[formula.Formula] = _formula_state
    objects.FORMER_STATES[curve_array.CurveArray] = _curve_array_state
    # Release 0.3.0 had a step of its own for an array of whole numbers.
    step("whole")(lambda array: formula.as_formula("a stored operand", array))
    for name, member in (("_apply", property(_apply)), ("_apply_stored", _apply_stored)):
        setattr(MomentOperator, name, member)
