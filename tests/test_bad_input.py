"""Each bad argument is named, with its value; what people really pass works."""

from fractions import Fraction

import numpy as np
import paper
import pytest

import brauerx as bx

O6 = bx.Orthogonal(6)
U3 = O6.moment_operator(3)
A3 = U3.algebra

BAD = [
    ("O6.moment_operator(-1)", ValueError, "k must be an integer from 0 up, not -1"),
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
    ("A3.generator(4, 'lorentz')", ValueError, "group .* 'lorentz'"),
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
    ("A3.structure_constants(rows=[5])", ValueError, "rows .* 0 to 4, not 5"),
    ("A3.structure_constants(rows=1.5)", TypeError, "rows must be a sequence"),
    ("A3.structure_constants(executor=4)", TypeError, "executor .* 4"),
    ("A3.multiply([1], [1], 3)", ValueError, r"x must have shape \(5,\)"),
    ("A3.multiply([0] * 5, ['a'] * 5, 3)", TypeError, "y must hold numbers"),
    ("A3.multiply([0] * 5, [None] * 5, 3)", TypeError, "y must hold numbers"),
    ("A3.multiply([np.nan] * 5, [0] * 5, 3)", ValueError, "x must be finite"),
    ("A3.draw([])", ValueError, "classes must name"),
    ("A3.draw().save('a.txt')", ValueError, "path must end in"),
    ("bx.using(threads=0).__enter__()", ValueError, "threads .* 0"),
    ("bx.using(kernel='neon').__enter__()", ValueError, "kernel .* 'neon'"),
    ("bx.using(kernel=2).__enter__()", TypeError, "kernel .* 2"),
    ("bx.load_table(3)", TypeError, "folder must be a path, not 3"),
    ("bx.Ensemble(4)", TypeError, "Orthogonal"),
    ("bx.Orthogonal(t + 1)", ValueError, r"q .* t \+ 1"),
    ("bx.Orthogonal(t)", ValueError, "other than t"),
    ("bx.Reflection(-1)", ValueError, "m .* -1"),
    ("bx.Orthogonal(3, bx.Reflection(4))", ValueError, "m .* 0 to 3, not 4"),
    ("bx.Symplectic(4, bx.Reflection())", ValueError, "m must be even .* 1"),
    ("bx.Orthogonal(3, bx.Reflection)", TypeError, "start must be None, a Reflection"),
    ("bx.Orthogonal(3, 'identity')", TypeError, "start .* 'identity'"),
    ("bx.Orthogonal(3, np.eye(2))", ValueError, r"start must be a 3 × 3 .* \(2, 2\)"),
    ("bx.Orthogonal(2, 2 * np.eye(2))", ValueError, "start must be unitary .* off by 3"),
    ("bx.Orthogonal(2, 1e200 * np.eye(2))", ValueError, "start must be unitary"),
    ("bx.Orthogonal(2, 1j * np.eye(2))", ValueError, "start must be in the orthogonal group"),
    ("bx.Symplectic(2, bx.ConjugacyClass(np.diag([1, -1])))", ValueError, "symplectic group"),
    ("bx.ConjugacyClass([1, 2])", ValueError, "V must be a square matrix"),
    ("bx.ConjugacyClass([[np.inf]])", ValueError, "V must be finite"),
    ("bx.Orthogonal(q, np.eye(2))", TypeError, "q must be an integer .* symbol q"),
    ("bx.Orthogonal(2, form=[[0, 1], [-1, 0]])", ValueError, "form must be symmetric"),
    ("bx.Symplectic(2, form=np.eye(2))", ValueError, "form must be antisymmetric"),
    ("bx.Orthogonal(q).moment_operator(2).coefficients(1)", TypeError, "symbol q"),
    ("bx.Orthogonal(q).moment_operator(2).to_dense(1)", TypeError, "symbol q"),
    ("bx.Orthogonal(q).trace_moment([1])(1)", TypeError, "symbol q"),
    ("bx.Orthogonal(q).sample(1, 1)", TypeError, "symbol q"),
    ("bx.Orthogonal(2, np.eye(2)).moment_operator(2).coefficients(1)", ValueError, "fixed matrix"),
    ("bx.Orthogonal(2, np.eye(2)).moment_operator(2).curve('S')", ValueError, "fixed matrix"),
    ("U3.coefficients(1, reduced='yes')", TypeError, "reduced .* 'yes'"),
    ("U3.curve('S~')", ValueError, "label must be a class of k = 3"),
    ("U3.apply(np.ones(5), 1)", ValueError, r"x must have .* 216 rows, not shape \(5,\)"),
    ("U3.apply([np.nan] * 216, 1)", ValueError, "x must be finite"),
    ("U3.apply([1e308] * 216, 1)", OverflowError, "scale x down"),
    ("U3.linear_operator([1, 2])", ValueError, "t must be one time"),
    ("O6.trace_moment(2)", TypeError, "powers must be a sequence of integers, not 2"),
    ("O6.trace_moment([1.5])", ValueError, r"powers\[0\] .* 1.5"),
    ("O6.trace_moment([1], None)", TypeError, "normalized .* None"),
    ("O6.trace_moment([1])(-1)", ValueError, "t .* -1"),
    ("O6.trace_moment([1]) ** -1", ValueError, "exponent .* -1"),
    ("O6.trace_moment([1]) / 0", ZeroDivisionError, "zero"),
    ("O6.trace_moment([1]) * np.nan", ValueError, "finite"),
    ("O6.trace_moment([1]) * t", ValueError, "other than t"),
    ("O6.trace_moment([1]) + 'a'", TypeError, "unsupported operand"),
    ("O6.entry_moment([0, 6], [0, 0])", ValueError, r"rows\[1\] .* 0 to 5, not 6"),
    ("O6.entry_moment([0], [-1])", ValueError, r"cols\[0\] .* -1"),
    ("O6.entry_moment([0], [0, 1])", ValueError, "one length, not 1 and 2"),
    ("O6.einsum(bx.U)", TypeError, "subscripts"),
    ("O6.einsum('ab,bc', bx.U)", ValueError, "subscripts 'ab,bc' do not fit"),
    ("O6.einsum('abc', bx.U)", ValueError, "3 axes"),
    ("O6.einsum('ab->aa', bx.U)", ValueError, "subscripts"),
    ("O6.einsum('ab->c', bx.U)", ValueError, "subscripts"),
    ("O6.einsum('ab,bb', bx.U, np.ones((6, 1)))", ValueError, "'b' has the sizes 6 and 1"),
    ("O6.einsum('...a->a', bx.U)", ValueError, "the output needs a '...'"),
    ("O6.einsum(bx.U, [0, -1])", ValueError, "label .* -1"),
    ("O6.einsum(bx.U, 'ab')", TypeError, "subscripts must be a sequence"),
    ("O6.sample(1, (2, -1))", ValueError, r"size\[1\] .* -1"),
    ("O6.trace_moment([1]).to_sympy(np.nan)", ValueError, "t must be finite or inf"),
    ("bx.Orthogonal([10**5000])", TypeError, "q .* .1.00e.5000."),
    ("O6.einsum('a1', bx.U)", ValueError, "letters"),
    ("O6.einsum('ab,b', bx.U, [1, 2])", ValueError, "'b' has the sizes 6 and 2"),
    ("O6.einsum('ab,b', bx.U, 'x')", TypeError, "operand 1"),
    ("O6.einsum('ab,a,b', bx.U, *[np.full(6, 1e200)] * 2)", OverflowError, "scale"),
    ("O6.einsum('a,a', [1e200], [1e200])", OverflowError, "scale"),
    ("O6.sample(1, -1)", ValueError, "size .* -1"),
    ("O6.sample(1, 1, rng='a')", TypeError, "rng .* 'a'"),
    ("O6.sample(1, 1, rng=-1)", ValueError, "rng .* -1"),
    ("O6.sample(1, 1, step=0)", ValueError, "step .* 0"),
    ("bx.weingarten([0], 3)", ValueError, r"coset_type\[0\] .* 0"),
    ("bx.weingarten(2, 3)", TypeError, "coset_type"),
    ("bx.weingarten([1], 3, 'symplectic')", ValueError, "q must be even"),
    ("bx.frame_potential(6, 1)", TypeError, "ens .* 6"),
    ("bx.frame_potential(O6, -1)", ValueError, "k .* -1"),
    ("bx.design_time(O6, 1, 0)", ValueError, "tolerance .* 0"),
    ("bx.design_time(O6, 1, '1')", TypeError, "tolerance"),
    ("bx.spectral_form_factor(O6, -1)", ValueError, "order .* -1"),
    ("bx.spectral_form_factor(O6, 2, 2)", TypeError, "cumulant .* 2"),
    ("bx.heat_conductance(O6, 7)", ValueError, "q1 .* 0 to 6, not 7"),
    ("bx.heat_conductance(bx.Symplectic(4), 1)", ValueError, "q1 must be even"),
    ("bx.otoc(O6, np.eye(6), np.eye(2))", ValueError, "B must be a 6 × 6 matrix"),
    ("bx.purity(O6, np.eye(6)[0], (2, 2))", ValueError, r"dims .* \(2, 2\)"),
    ("bx.purity(O6, np.ones(6), (2, 3))", ValueError, "state must have norm"),
    ("bx.purity(O6, np.diag([2, -1, 0, 0, 0, 0]), (2, 3))", ValueError, "not negative"),
    ("bx.shadow_norm(O6, np.tri(6), np.eye(6)[0])", ValueError, "observable must be Hermitian"),
]


@pytest.mark.parametrize(("call", "error", "message"), BAD, ids=[case[0] for case in BAD])
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        eval(call, globals() | {"q": paper.q, "t": paper.t})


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
