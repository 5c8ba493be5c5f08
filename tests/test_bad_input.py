"""Each bad argument is named, with its value; what people really pass works."""

from fractions import Fraction

import numpy as np
import pytest

import brauerx as bx

O6 = bx.Orthogonal(6)
U3 = O6.moment_operator(3)
A3 = U3.algebra

BAD = [
    ("O6.moment_operator(0)", ValueError, "k must be an integer from 1 up, not 0"),
    ("O6.moment_operator(2.5)", ValueError, "k .* 2.5"),
    ("O6.moment_operator('3')", TypeError, "k .* '3'"),
    ("O6.moment_operator(True)", TypeError, "k .* True"),
    ("bx.ClassAlgebra(-1)", ValueError, "k .* -1"),
    ("bx.ClassAlgebra(10**5000)", bx.TooLargeError, "k .* 1.00e.5000"),
    ("bx.Orthogonal(0)", ValueError, "q .* 0"),
    ("bx.Orthogonal(7.5)", ValueError, "q .* 7.5"),
    ("bx.Orthogonal(np.nan)", ValueError, "q .* nan"),
    ("bx.Orthogonal(np.inf)", ValueError, "q .* inf"),
    ("bx.Orthogonal(10**400)", ValueError, "q .* 1.00e.400"),
    ("bx.Orthogonal(None)", TypeError, "q .* None"),
    ("bx.Orthogonal(2j)", TypeError, "q .* 2j"),
    ("bx.Symplectic(5)", ValueError, "q must be even .* 5"),
    ("bx.Symplectic(2**60 + 1)", ValueError, "q must be even"),
    ("U3.coefficients(-1.0)", ValueError, "t must be from 0 to inf, not -1"),
    ("U3.coefficients([0, np.nan])", ValueError, "t .* nan"),
    ("U3.coefficients('1')", TypeError, "t .* '1'"),
    ("U3.coefficients(1j)", TypeError, "t .* 1j"),
    ("U3.coefficients(None)", TypeError, "t .* None"),
    ("U3.coefficients([[1], [1, 2]])", ValueError, "t must be a rectangular"),
    ("U3.coefficients(np.ma.array([1, 2], mask=[0, 1]))", ValueError, "t .* masked"),
    ("U3.propagator(-np.inf)", ValueError, "t .* -inf"),
    ("A3.generator(4, 'unitary')", ValueError, "group .* 'unitary'"),
    ("A3.generator(4, 1)", TypeError, "group .* 1"),
    ("A3.generator(3, 'symplectic')", ValueError, "q must be even"),
    ("A3.index('nnp')", ValueError, "class of k = 3, not 'nnp'"),
    ("A3.index('ns||p')", ValueError, "class of k = 3"),
    ("A3.index('pp')", ValueError, "class of k = 3"),
    ("A3.index(bx.Diagram([1, 0]))", ValueError, "class of k = 3"),
    ("A3.index(1.5)", TypeError, "key .* 1.5"),
    ("A3.classify([1, 0])", ValueError, r"diagrams must have shape \(..., 6\)"),
    ("A3.classify([0] * 6)", ValueError, "diagrams .* no perfect matching"),
    ("bx.Diagram([0, 1])", ValueError, r"partner holds \[0, 1\]"),
    ("bx.Diagram([1, 0, 2])", ValueError, "partner .* 2k points"),
    ("bx.Diagram([257, 0])", ValueError, "partner .* from 0 to 1"),
    ("bx.Diagram([1.5, 0])", ValueError, "partner .* integers"),
    ("bx.Diagram('10')", TypeError, "partner"),
    ("bx.Diagram([1, 0]).compose([1, 0])", TypeError, "other must be a Diagram"),
    ("bx.diagrams(33)", bx.TooLargeError, "at most 32"),
    ("bx.diagrams(3, 16)", ValueError, "start .* 0 to 15, not 16"),
    ("bx.diagrams(3, 4, 2)", ValueError, "stop .* 4 to 15, not 2"),
    ("bx.compose([1, 0], [1, 0, 3, 2])", ValueError, "same k"),
    ("bx.compose([1, 0], [1, 1])", ValueError, r"b holds \[1, 1\]"),
]


@pytest.mark.parametrize(("call", "error", "message"), BAD, ids=[case[0] for case in BAD])
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        eval(call)


@pytest.mark.parametrize(
    "six", [np.int8(6), np.uint64(6), 6.0, np.float32(6), Fraction(6), np.array(6)]
)
def test_any_whole_number_is_an_integer(six):
    expected = O6.moment_operator(6).coefficients(0.5)
    assert np.array_equal(bx.Orthogonal(six).moment_operator(six).coefficients(0.5), expected)


@pytest.mark.parametrize(
    "t",
    [
        range(3),
        (0, 1.0, Fraction(2)),
        np.arange(3, dtype=np.float32),
        np.arange(3, dtype=">f8"),
        (np.arange(6) / 2)[::2],
        np.broadcast_to(np.arange(3.0), (3,)),
    ],
)
def test_any_real_array_holds_times(t):
    assert np.array_equal(U3.coefficients(t), U3.coefficients([0.0, 1.0, 2.0]))


def test_group_names_take_any_case():
    assert (A3.generator(4, "SympLectic") != A3.generator(4, "symplectic")).nnz == 0


@pytest.mark.parametrize("name", ["sizes", "arcs", "representatives"])
def test_cached_data_cannot_be_written(name):
    with pytest.raises(ValueError, match="WRITEABLE"):
        getattr(A3, name).flags.writeable = True
    with pytest.raises(AttributeError):
        setattr(A3, name, None)
