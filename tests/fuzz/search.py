"""Drawing a case for each seed, and shrinking those that break a law."""

import random
import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy

from . import cases, cubature, grammar, laws, operands, refusals
from .cases import Case, Motion

LAWS = {
    "start": laws.starts_as_numpy_says,
    "exact": laws.starts_exactly,
    "determinant": laws.starts_as_numpy_says,
    "dense": laws.agrees_with_dense_moments,
    "contraction": laws.contracts_as_the_formula_does,
    "numbers": laws.gives_one_number_every_way,
    "closed form": laws.has_the_right_closed_form,
    "later": laws.takes_values_later,
    "sizes": laws.takes_other_sizes_later,
    "conjugate": laws.conjugates,
    "series": laws.expands_at_large_sizes,
    "pickle": laws.survives_a_pickle,
}
_TINY = [(1, 1), (1, 2), (2, 1), (1, 3), (3, 1), (2, 2)]
_SMALL = [*_TINY, (2, 2), (2, 3), (3, 2), (2, 4), (4, 4), (5, 3), (8, 8)]
_LARGE = [(25, 40), (32, 32)] * 12 + [(1024, 1024)]
_MOST_TERMS = 8
_MOST_FIXED_COPIES = 6  # of entries near 2^63, so that a variance still fits in a float
_LARGEST_DETERMINANT = 4  # that is written out in traces
_LARGEST_FORMED = 1024  # a reshape makes an array of a sparse matrix
_AT_THE_START = ("start", "exact", "determinant")
# What NumPy would round, or cannot do with a Fraction.
_NOT_IN_FRACTIONS = r"\dj|norm|float_|np.linalg.(det|inv)|mean|/ q|<s>\.conj|\b[xW]\b|-2\)|column\("


def _late(rng, law):
    if law in (*_AT_THE_START, "dense", "contraction") or (law == "numbers" and rng.random() < 0.8):
        return ()
    sizes = rng.choice(["ab", "ab", "a", "b"])
    if law == "series":
        return tuple(sizes)
    late = [name for name in ("time", "scalars", "matrices") if rng.random() < 0.5]
    late += ["matrices"] * (law == "closed form")
    if law == "sizes" or rng.random() < 0.3:
        late += [*sizes, "matrices"]
    late = list(dict.fromkeys(late))
    rng.shuffle(late)
    return tuple(late)


def _is_through_sympy(law, late):
    """Matrices that complete the values are never formed, but SymPy multiplies any others."""
    return "matrices" in late and (len(late) > 1 or law == "closed form")


def _motion(rng, law, q, late, times):
    if law not in (*_AT_THE_START, "dense") and rng.random() < 0.15:
        return Motion(rng.choice([x for x in cases.STATIONARY if x != "CSE" or q % 2 == 0]))
    group = rng.choice([name for name in cases.GROUPS if name != "Sp" or q % 2 == 0])
    largest = 2 if "matrices" in late else 16  # SymPy multiplies the arrays that meet a symbol
    has_arrays = q <= largest and not {"a", "b"} & set(late) and law != "exact"
    starts = ["identity"] * 2 + ["fixed"] * has_arrays
    if law not in _AT_THE_START:
        starts += ["haar"] + ["mirror"] * (q > 1) + ["class"] * has_arrays
    has_form = has_arrays and group in ("O", "Sp") and rng.random() < 0.3
    return Motion(group, rng.choice(starts), has_form, rng.choice(times))


def _sizes(rng, law, late):
    if law in ("exact", "determinant"):
        return rng.choice(_TINY[1:])
    if law == "dense" or _is_through_sympy(law, late):
        return rng.choice(_TINY + [(2, 3), (3, 2)] * (law == "sizes"))
    return rng.choice(_LARGE if law != "series" and rng.random() < 0.25 else _SMALL)


def _operand_kinds(law, q, late, tree):
    if law == "exact":
        return operands.EXACT
    unformed = ["sparse"] + operands.STRINGS * operands.is_on_qubits(q)
    if q > operands.LARGEST_DENSE:
        return unformed
    kinds = unformed * 3 + operands.FORMED + operands.FORMED_ON_QUBITS * operands.is_on_qubits(q)
    if q > 16:  # fractions and SymPy are slow
        kinds = [x for x in kinds if x not in operands.EXACT and "sympy" not in x]
    if late and q <= 4 and tree.terms(q) <= 2:  # SymPy multiplies these entry by entry
        kinds += ["parameters"] * 4
    return kinds + operands.UNEQUAL * 10 * (law == "determinant")


def _rules(rng, law, a, b, late):
    q, banned = a * b, []
    if {"a", "b"} & set(late):
        banned += [r"^[xW]$|np\.eye"]
    if law == "series":  # rounded numbers would hide its last order, and it needs a random matrix
        banned += [r"^[AB]$|\[\[|array|, 0\)$|<x>|b, a, a, b"]
    if law == "exact":
        banned += [_NOT_IN_FRACTIONS]
    if late and rng.random() < 0.7:  # symbols mostly refuse what is done entry by entry
        banned += [r"np\.(?!real|imag|kron)|ii|times"]
    if b == 1:  # no empty blocks
        banned += [r"a:\]"]
    if q > _LARGEST_DETERMINANT:
        banned += [r"^det"]
    rules = [rule for rule in grammar.RULES if not any(re.search(x, rule.text) for x in banned)]
    if law in ("exact", "determinant") and rng.random() < 0.6:
        return [rule for rule in rules if rule.text in grammar.OF_TRACES]
    return [rule for rule in rules if q <= 16 or not rule.needs_arrays]


def _most_terms(law, late, tree):
    if _is_through_sympy(law, late) and "kron" in str(tree):  # which SymPy forms for each diagram
        return 2
    return 2 * _MOST_TERMS if law == "determinant" else _MOST_TERMS


def _tree(rng, law, a, b, late):
    q, rules = a * b, _rules(rng, law, a, b, late)
    kinds = "ssssvvcrk" + "mmmnwx" * (q <= 16)
    kinds = {
        "series": "s",
        "exact": "s",
        "determinant": "m",
        "contraction": kinds.replace("s", "") + "m",
    }.get(law, kinds)
    highest = cubature.HIGHEST_DEGREE[q] if law == "dense" else rng.choice([4] * 9 + [6])
    highest = min(highest, 4) if late else highest
    # Amplitudes cancel like q^degree.
    lowest = rng.choice([1, 4]) if q > operands.LARGEST_DENSE else 1
    needs_operand = law in ("exact", "determinant", "closed form") or rng.random() < 0.3
    while True:
        kind = rng.choice(kinds)
        tree = grammar.draw(rng, kind, rng.randint(2, 5), rules, {"a": a, "b": b, "q": q})
        if law == "determinant":
            tree = grammar.Tree(grammar.DETERMINANT, grammar.DETERMINANT.text, (tree,))
        degrees, fixed_copies = tree.degrees(q), tree.degrees(q, "AB").total()
        if (
            lowest <= degrees.total() <= highest
            and (needs_operand and law != "series") <= fixed_copies
            and fixed_copies <= (2 * q if law == "determinant" else _MOST_FIXED_COPIES)
            and tree.terms(q) <= _most_terms(law, late, tree)
            and not (q > _LARGEST_FORMED and fixed_copies and "reshape(a, b" in str(tree))
            and (law != "dense" or len(degrees) == 1)
        ):
            return tree


def drawn(law, seed):
    rng = random.Random(f"{law} {seed}")
    late = _late(rng, law)
    a, b = _sizes(rng, law, late)
    q = a * b
    times = {**dict.fromkeys(_AT_THE_START, (None, 0)), "series": [None, 0, np.inf]}.get(
        law, [None, 0, 0.5, 1e-7, Fraction(1, 3), sympy.Rational(3, 2), np.inf]
    )
    motions = [_motion(rng, law, q, late, x) for x in ([None], times)]
    scalars = {"series": cases.EXACT_NUMBERS, "exact": cases.FRACTIONS}.get(law, cases.NUMBERS)
    scalars = cases.EXPRESSIONS if "scalars" in late else scalars
    tree = _tree(rng, law, a, b, late)
    if law == "series" or "inv" in str(tree):  # which are for unitary matrices
        motions = [Motion("COE") if "Ginibre" in x.group else x for x in motions]
    is_held = "time" in late or (law == "numbers" and rng.random() < 0.2)
    if is_held and "V" not in tree.names():
        tree = _with_v_for_u(tree)
    kinds = tuple(rng.choices(_operand_kinds(law, q, late, tree), k=2))
    factors = tuple(rng.choices(scalars, k=2))
    return Case(seed, tree, a, b, *motions, kinds, factors, rng.choice(cases.VALUES), late)


def _with_v_for_u(tree):
    return tree._replace(
        text=tree.text.replace("U", "V"), parts=tuple(map(_with_v_for_u, tree.parts))
    )


def _outcome(law, case):
    """None if the case obeys the law, "refused" at a documented limit, or else the error."""
    try:
        LAWS[law](case)
    except Exception as error:
        return "refused" if refusals.is_documented(error, case) else error
    return None


def _simpler(case):
    for tree in [*case.tree.subtrees(), *case.tree.smaller()]:
        if tree.degrees():
            yield replace(case, tree=tree)
    for name, motion in case.motions().items():
        if motion != (plain := Motion(motion.group, time=motion.time)):
            yield replace(case, **{name: plain})
    for name in case.late:
        if name != "matrices":
            yield replace(case, late=tuple(x for x in case.late if x != name))


def _shrunk(law, case, error):
    """A case from which no step leads to a simpler one that fails in the same way."""
    for candidate in _simpler(case):
        found = _outcome(law, candidate)
        if type(found) is type(error) and str(found)[:6] == str(error)[:6]:
            return _shrunk(law, candidate, found)
    return case, error


def search(law, seeds):
    """How many cases passed or were refused, and a line on each that failed."""
    counts, failures = Counter(), []
    for seed in seeds:
        case = drawn(law, seed)
        outcome = _outcome(law, case)
        if isinstance(outcome, Exception):
            case, error = _shrunk(law, case, outcome)
            failures.append(f"{law} {seed}: {case}: {type(error).__name__}: {error}")
        else:
            counts[outcome or "passed"] += 1
    return counts, failures
