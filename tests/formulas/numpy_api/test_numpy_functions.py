"""NumPy supplies the test of its own functions.

Each function, and each attribute of an array, is tried with many patterns of arguments on the start
of a motion. Wherever NumPy has a result, a formula must have it as its mean at t = 0, or raise a
TypeError of ours. The only exceptions are those that the manual names.
"""

import inspect
import itertools
import re
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import brauerx as bx
from brauerx._formulas.numpy_api.modulus import Modulus

MANUAL = Path(__file__).parents[3] / "docs/formulas.md"
OUR_MESSAGE = re.compile(
    r"a formula\b|only the Euclidean norm|a number plus a square matrix|exponent must be an integer"
    r"|\.conj\(\) takes 1 positional argument"
)

# A unitary matrix without any symmetry. Its zeros tell whether a formula is taken to be true.
START = np.array([[0, 0.6j, 0.8], [0, 0.8, 0.6j], [0.28 + 0.96j, 0, 0]]) * [1, -1j, 0.6 - 0.8j]
U = bx.Unitary(3, START).matrix()
KINDS = {
    "scalar": (U[0, 2], START[0, 2]),
    "zero": (U[0, 0], START[0, 0]),
    "vector": (U[0], START[0]),
    "square": (U, START),
    "oblong": (U[1:], START[1:]),
    "small": (U[::2, ::2], START[::2, ::2]),
    "stacked": (np.block([[U[0, 0], U[0, 2]], [U[2, 0], U[2, 2]]]), START[::2, ::2]),
}

# x is the formula, a is an array of its shape, and i one of zeros and ones.
FEW_PATTERNS = ["x", "x, a", "i, x", "x, 1", "[x, a]"]
PATTERNS = [
    *FEW_PATTERNS,
    *("x, x", "a, x", "x, a.T", "x, 2", "2, x", "x, 0", "x, -1", "x, i", "x, 0, 1", "x, 1, 0"),
    *("x, (1, 0)", "x, x, 1", "i, x, a", "x, 1, x", "[1, 0], x", "x, axis=0", "x, axis=-1"),
    *("x, axis=(0, 1)", "x, axis=0, keepdims=True", "x, 1, axis=0", "[a, x], axis=-1"),
]
METHOD_PATTERNS = [
    *("", "x", "a", "a.T", "0", "1", "-1", "0, 1", "1, 0", "(1, 0)", "[1, 0]", "'F'"),
    *("axis=0", "axis=-1", "axis=(0, 1)", "axis=0, keepdims=True", "1, axis=0"),
]

# These read or write files, print, or change NumPy's settings.
SIDE_EFFECTS = re.compile(
    r"save.*|load.*|fromfile|fromregex|genfromtxt|tofile|dumps?|set_?[a-z]+(options|size|err|call)"
    r"|seterr|printoptions|show_.*|info|test"
)
# These take a buffer of bytes or the letters of types. Others that take no array fail on the start.
TAKE_NO_ARRAY = {"frombuffer", "from_dlpack", "fromstring", "mintypecode"}

# What cannot be intercepted. All but the first happens only to a formula in a list.
EXCEPTIONS = {
    "np.isscalar": "silently differs",
    "np.min_scalar_type": "silently differs",
    "np.logical_and": "silently differs",
    "np.logical_or": "silently differs",
    "np.logical_xor": "raises AttributeError",
    "np.where": "raises ValueError",
    "np.linalg.matrix_power": "raises NotImplementedError",
    "np.is_busday": "raises ValueError",
    "np.busday_count": "raises ValueError",
    "np.busday_offset": "raises ValueError",
}
# And so does NumPy's own refusal to cast objects to numbers, which np.isnan stands for.
CAST_REFUSED = re.compile(r"raises \w*TypeError.*(same_kind|not supported for the input types)")

FUNCTIONS = {
    f"{prefix}.{name}": function
    for prefix, module in (("np", np), ("np.linalg", np.linalg))
    for name in module.__all__
    if not name.startswith("_") and name in vars(module)
    if callable(function := getattr(module, name)) and not inspect.isclass(function)
    if not SIDE_EFFECTS.fullmatch(name) and name not in TAKE_NO_ARRAY
}
# Many functions have several names, such as np.abs and np.absolute.
FUNCTIONS = {name: f for f, name in {f: name for name, f in sorted(FUNCTIONS.items())}.items()}
ATTRIBUTES = [
    name for name in dir(np.ndarray) if name[0] != "_" and not SIDE_EFFECTS.fullmatch(name)
]


def at_start(value):
    """The result with each formula's mean at t = 0 in its place."""
    if isinstance(value, Modulus):
        return np.sqrt(abs(at_start(value**2)))
    if isinstance(value, bx.Formula):
        return bx.mean(value)(0)
    if isinstance(value, list | tuple):
        return [at_start(item) for item in value]
    if isinstance(value, np.ndarray) and value.dtype == object:
        return np.reshape([at_start(item) for item in value.flat], value.shape)
    return value


def agree(found, expected):
    if isinstance(expected, list | tuple):
        return len(found) == len(expected) and all(map(agree, found, expected))
    if np.asarray(expected).dtype.kind not in "biufc":
        return np.array_equal(found, expected)
    return np.shape(found) == np.shape(expected) and np.allclose(found, expected, atol=1e-7)


@cache
def compiled(text):
    return compile(text, "<pattern>", "eval")


def evaluate(text, x, shape):
    """The result, followed by the arrays that the call may have written into."""
    count = np.arange(np.prod(shape, dtype=int))
    a, i = (count * (1 - 2j) + 3j - 1).reshape(shape), ((count + 1) % 2).reshape(shape)
    return [eval(compiled(text), {"np": np, "x": x, "a": a, "i": i}), a, i]


def outcome(text, formula, start, is_listed):
    """None if NumPy has no result. Otherwise "result", "refused", or what went wrong."""
    copy, shape = start.copy(), (1,) * is_listed + start.shape
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            expected = evaluate(text, [copy] if is_listed else copy, shape)
        except Exception:
            return None
        try:
            found = evaluate(text, [formula] if is_listed else formula, shape)
        except Exception as error:
            is_ours = isinstance(error, TypeError) and OUR_MESSAGE.search(str(error))
            return "refused" if is_ours else f"raises {error!r}"
    if not np.array_equal(copy, start):
        return "silently leaves the formula unchanged"
    if "empty" in text:  # its entries are arbitrary
        found, expected = np.shape(found[0]), np.shape(expected[0])
    try:
        return "result" if agree(at_start(found), expected) else "silently differs"
    except Exception as error:
        return f"gives what fails with {error!r}"


def is_excepted(name, text, is_listed, found):
    if "as a data type" in found:  # a NumPy scalar may stand for its type, and so for no array
        return True
    has_list = is_listed or "[x" in text or "x]" in text
    if not has_list and name != "np.isscalar":
        return False
    return CAST_REFUSED.match(found) or (name in EXCEPTIONS and found.startswith(EXCEPTIONS[name]))


def walk(calls, kinds, is_listed=False):
    """The names that give results. A fault that is no exception fails the test."""
    working, faults = set(), {}
    for name, texts in calls.items():
        for kind, text in itertools.product(kinds, texts):
            found = outcome(text, *KINDS[kind], is_listed)
            if found == "result":
                working.add(name)
            elif found not in (None, "refused") and not is_excepted(name, text, is_listed, found):
                faults.setdefault(name, f"{text} for the {kind} x {found}")
    assert not faults, "\n".join(faults.values())
    return working


def calls_of_functions(patterns):
    calls = {name: [f"{name}({pattern})" for pattern in patterns] for name in FUNCTIONS}
    calls["np.einsum"] += ["np.einsum('...i->...', x)", "np.einsum('...i,...j', x, a)"]
    return calls


@pytest.mark.parametrize("is_listed", [False, True], ids=["alone", "in a list"])
def test_every_function_with_a_few_patterns(is_listed):
    working = walk(calls_of_functions(FEW_PATTERNS), ["zero", "small"], is_listed)
    assert len(working) >= 115


@pytest.mark.slow
@pytest.mark.parametrize("is_listed", [False, True], ids=["alone", "in a list"])
def test_every_function_with_every_pattern(is_listed):
    working = walk(calls_of_functions(PATTERNS), KINDS, is_listed)
    assert len(working) >= 130


def test_every_attribute_of_an_array():
    calls = {
        name: [f"x.{name}({pattern})" for pattern in METHOD_PATTERNS]
        if callable(getattr(np.ndarray, name))
        else [f"x.{name}"]
        for name in ATTRIBUTES
    }
    working = walk(calls, KINDS)
    assert len(working) >= 30


def test_the_manual_names_the_exceptions_and_no_others():
    section = MANUAL.read_text().split("### What cannot be intercepted")[1].split("\n#")[0]
    cases = [row.split("|")[1] for row in section.splitlines() if row.startswith("|")]
    named = set(re.findall(r"`(np\.[\w.]+)", " ".join(cases)))
    # np.real and np.imag go wrong only on an array of objects that the program has made before.
    assert named == {*EXCEPTIONS, "np.isnan", "np.real", "np.imag"}
