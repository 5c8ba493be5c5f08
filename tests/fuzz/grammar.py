"""Random expressions, as text that means the same on arrays and on formulas.

With q = a·b, the kinds of value have these shapes:
s (), v (q,), m (q, q), c (q, 1), r (1, q), k (a, b), n (a, a), w (a, b, a, b), x (2q, 2q).
The kind u is a matrix m that is plainly unitary.
"""

import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np


class Rule(NamedTuple):
    """`growth` is the power of q by which the result's norm may exceed its parts'."""

    kind: str
    text: str
    weight: float = 1
    growth: float = 0
    copies: int = 1  # of its parts in a product; 0 for a sum
    needs_arrays: bool = False

    @property
    def parts(self):
        return re.findall(r"<(\w)>", self.text)


def _linear(kind):
    """What every kind can do."""
    return [
        Rule(kind, f"(<{kind}> + <{kind}>)", 0.7, copies=0),
        Rule(kind, f"(<{kind}> - <{kind}>)", 0.3, copies=0),
        Rule(kind, f"(-<{kind}>)", 0.1),
        Rule(kind, f"(z * <{kind}>)", 0.7),
        Rule(kind, f"(<{kind}> / y)", 0.3),
        Rule(kind, f"(<{kind}> * <s>)", 0.5),
        Rule(kind, f"<{kind}>.conj()", 0.8),
        Rule(kind, f"np.real(<{kind}>)", 0.1, copies=0, needs_arrays=True),
        Rule(kind, f"np.imag(<{kind}>)", 0.1, copies=0, needs_arrays=True),
    ]


def _numpy(kind, text, growth=0, copies=1):
    return Rule(kind, text, 0.15, growth, copies, needs_arrays=True)


DETERMINANT = Rule("s", "det(<m>)", 3, needs_arrays=True)
RULES = [
    DETERMINANT,
    *(rule for kind in "smvk" for rule in _linear(kind)),
    Rule("m", "U", 6),
    Rule("m", "V", 1),
    Rule("m", "A", 2),
    Rule("m", "B", 1),
    Rule("m", "(<m> @ <m>)", 7),
    Rule("m", "<m>.T"),
    Rule("m", "H(<m>)", 2),
    Rule("m", "power(<m>, 0)", 0.1),
    Rule("m", "power(<m>, 2)", copies=2),
    Rule("m", "power(<m>, 4)", copies=4),
    Rule("m", "inverse(<u>)", 0.5),
    Rule("m", "inverse(<u>, 2)", 0.2, copies=2),
    Rule("u", "U", 4),
    Rule("u", "V"),
    Rule("u", "W", 2, needs_arrays=True),
    Rule("u", "(<u> @ <u>)", 4),
    Rule("u", "<u>.T"),
    Rule("u", "<u>.conj()"),
    Rule("u", "(1j * <u>)"),
    Rule("u", "inverse(<u>)", 0.5),
    Rule("m", "(<c> @ <r>)", 0.4, needs_arrays=True),
    Rule("m", "times(<m>, <m>)", 0.4, needs_arrays=True),
    Rule("m", "times(<m>, <c>)", 0.2, needs_arrays=True),
    Rule("m", "<w>.reshape(q, -1)", 0.5, needs_arrays=True),
    Rule("m", "<m>.reshape(b, a, a, b).T.reshape(q, q)", 0.2, 0.5, needs_arrays=True),
    Rule("m", "einsum('i,j', <v>, <v>)", 0.3, needs_arrays=True),
    Rule("s", "tr(<m>)", 7, 1),
    Rule("s", "tr(<n>)", 2, 1),
    Rule("s", "<m>[{q}, {q}]", 3),
    Rule("s", "<k>[{a}, {b}]", 1.5),
    Rule("s", "<v>[{q}]"),
    Rule("s", "(<v> @ <v>)"),
    Rule("s", "(<r> @ <c>)[0, 0]", 0.3),
    Rule("s", "(<s> * <s>)", 2),
    Rule("s", "(<s> ** 2)", copies=2),
    Rule("s", "(<s> + 1)", 0.3, copies=0),
    Rule("s", "(<s> * a / q)", 0.7),
    Rule("s", "einsum('abcb,adcd', <w>, <w>)", 1, 1, needs_arrays=True),
    Rule("v", "x", 1.5),
    Rule("v", "column(<m>, {q})", 3),
    Rule("v", "(<m> @ <v>)", 4),
    Rule("v", "(<v> @ <m>)"),
    Rule("v", "<k>.T.reshape(-1)", 0.3),
    Rule("v", "einsum('ii->i', <m>)", 0.4, 0.5, needs_arrays=True),
    Rule("c", "<v>.reshape(q, 1)", 3),
    Rule("c", "(<m> @ <c>)"),
    Rule("c", "H(<r>)", 0.5),
    Rule("r", "<v>.reshape(1, q)", 2),
    Rule("r", "<c>.T"),
    Rule("k", "<v>.reshape(a, b)", 8),
    Rule("k", "(<n> @ <k>)"),
    Rule("n", "(<k> @ H(<k>))", 2),
    Rule("n", "einsum('abcb', <w>)", 2, 1, needs_arrays=True),
    Rule("n", "(<n> @ <n>)"),
    Rule("w", "<m>.reshape(a, b, a, b)", 4, needs_arrays=True),
    Rule("w", "einsum('abcd->adcb', <w>)", 1, 0.5, needs_arrays=True),
    Rule("m", "eye(q)", 0.2, needs_arrays=True),
    Rule("m", "kron(<n>, eye(b))", 0.7, needs_arrays=True),
    Rule("m", "kron(<n>, partial(<m>, (a, b), [1]))", 0.3, 1, needs_arrays=True),
    Rule("m", "partial(kron(<m>, <m>), (q, q), [0])", 0.1, 1, needs_arrays=True),
    Rule("n", "partial(<m>, (a, b), [0])", 2, 1, needs_arrays=True),
    Rule("n", "partial(<m>, (b, a), [1])", 0.5, 1, needs_arrays=True),
    Rule("n", "<m>[:a, :a]", 2),
    Rule("n", "<m>[q - a :, :a]", 0.5),
    Rule("k", "<m>[::b, -b:]", 1),
    Rule("c", "<v>[:, None]"),
    Rule("r", "<v>[None, ...]", 0.5),
    Rule("v", "<v>[::-1]", 0.3),
    Rule("s", "(abs(<s>) ** 2)", copies=2),
    Rule("s", "(np.linalg.norm(<v>) ** 2)", 0.3, copies=2),
    Rule("s", "tr(U @ U @ H(U))", 0.3, 1),
    Rule("s", "np.linalg.det(z * eye(q) - U)", 2, 3, needs_arrays=True),
    Rule("s", "np.linalg.det(np.eye(q) + H(U) / y)", 1, 3, needs_arrays=True),
    Rule("s", "tr(U[:a, a:] @ H(U[:a, a:]))", 0.5, 1),
    Rule("s", "tr(U[a:, a:] @ H(U[a:, a:]))", 0.3, 1),
    Rule("s", "np.linalg.det(<m>[[0, -1]][:, [0, -1]])", 0.3, 1, copies=2, needs_arrays=True),
    Rule("s", "<s>.real", 0.1, copies=0),
    _numpy("v", "(<v> ** 2)", copies=2),
    _numpy("v", "(abs(<v>) ** 2)", copies=2),
    _numpy("v", "(<v> + <s>)", 0.5, copies=0),
    _numpy("v", "<m>[..., {q}]"),
    _numpy("v", "<m>.diagonal()", 0.5),
    _numpy("v", "<m>.sum(1)", 0.5),
    _numpy("v", "np.squeeze(<c>, 1)"),
    _numpy("v", "np.concatenate([<v>[a:], <v>[:a]])", copies=0),
    _numpy("s", "<v>[[{q}, {q}]].sum()", 0.5),
    _numpy("s", "np.stack([<v>, <v>], 1)[{q}, 1]", copies=0),
    _numpy("s", "<m>.trace(1)", 1),
    _numpy("s", "(np.linalg.norm(<k>) ** 4)", 1, copies=4),
    _numpy("c", "np.expand_dims(<v>, 1)"),
    _numpy("v", "np.square(<v>)", copies=2),
    _numpy("v", "np.float_power(<v>, 2)", copies=2),
    _numpy("v", "(+np.copy(<v>)).flatten()"),
    _numpy("v", "(<v> / np.array([2j]))"),
    _numpy("m", "<m>.mT"),
    _numpy("m", "np.diag(<v>, 1)[1:, 1:]"),
    _numpy("m", "<m>.dot(<m>).conjugate()"),
    _numpy("m", "np.power(<m>, 2)", copies=2),
    _numpy("m", "(<m> + <r>)", 0.5, copies=0),
    _numpy("w", "<w>.transpose(2, 1, 0, 3)", 0.5),
    _numpy("x", "np.kron(<m>, [[1, 2j], [0, 1]])"),
    _numpy("x", "np.kron([[0, 1], [1, 1]], <m>)"),
    _numpy("s", "np.trace(np.kron(<m>, <m>))", 2),
    _numpy("s", "np.trace(<x>)", 1),
    _numpy("s", "np.sum(<m>)", 1),
    _numpy("s", "np.mean(<v>)"),
    _numpy("s", "np.prod(<m>.reshape(-1)[{q}] * np.array([1, 2]))", copies=2),
    _numpy("s", "np.vdot(<m>, <m>)", 1),
    _numpy("s", "np.inner(<v>, <v>)"),
    _numpy("s", "np.dot(<s>, <s>)"),
    _numpy("v", "np.diag(<m>)", 0.5),
    _numpy("v", "np.dot(<m>, <v>)"),
    _numpy("v", "np.ravel(<k>)"),
    _numpy("v", "np.sum(<m>, axis=0)", 0.5),
    _numpy("c", "np.mean(<m>, -1, keepdims=True)"),
    _numpy("k", "np.tensordot(<w>, <k>)"),
    _numpy("k", "np.diagonal(np.diagonal(<w>, 0, 0, 2), 0, 0, 1)", 0.5),
    _numpy("n", "np.trace(<w>, axis1=1, axis2=3)", 1),
    _numpy("w", "np.swapaxes(<w>, 0, 2)", 0.5),
    _numpy("w", "np.moveaxis(<w>, [0, 1], [2, 3])"),
    _numpy("w", "np.transpose(np.reshape(<m>, (b, a, b, a)), (1, 0, 3, 2))"),
    _numpy("m", "np.dot(<m>, <m>)"),
    _numpy("m", "np.diag(<v>)"),
    _numpy("m", "np.outer(<v>, <k>)"),
    _numpy("m", "np.kron(<c>, <v>)"),
    _numpy("m", "np.multiply(<m>, <r>)"),
    _numpy("m", "np.inner(<m>, <m>)"),
    _numpy("m", "np.einsum('ij,kj', <m>, np.conj(<m>))"),
    _numpy("m", "np.linalg.matrix_power(<m>, 2)", copies=2),
    _numpy("m", "np.linalg.multi_dot([<m>, <m>, <m>])"),
    _numpy("m", "(np.linalg.inv(U) @ inverse(U))"),
    _numpy("m", "np.linalg.matmul(<m>, np.linalg.matrix_transpose(<m>))"),
    _numpy("m", "np.linalg.outer(<v>, <v>)"),
    _numpy("m", "np.tensordot(<m>, <m>, (0, [1]))"),
    _numpy("m", "np.flip(<m>, 0)"),
    _numpy("m", "np.rollaxis(<m>, 1)"),
    _numpy("m", "np.vstack([<m>[a:], <m>[:a]])", copies=0),
    _numpy("m", "np.hstack([<m>[:, a:], <m>[:, :a]])", copies=0),
    _numpy("x", "np.block([[<m>, <m>], [eye(q), U]])", 0.5, copies=0),
    _numpy("k", "np.reshape(<v>, (a, b), order='F')"),
    _numpy("k", "<v>.reshape(a, b, order='F')"),
    _numpy("v", "<k>.reshape(-1, order='F')"),
    _numpy("v", "<k>.ravel('F')"),
    _numpy("w", "<m>.reshape(a, b, a, b, order='F')", 0.5),
    _numpy("m", "<w>.reshape((q, q), order='F')", 0.5),
    _numpy("m", "np.linalg.inv(<u>)"),
    _numpy("m", "np.linalg.matrix_power(inverse(<u>), -2)", copies=2),
    _numpy("r", "np.atleast_2d(<v>)"),
    _numpy("c", "np.atleast_3d(<v>)[0]"),
    _numpy("v", "sum(<m>[[0, -1]])", 0.5),
    _numpy("s", "np.subtract.outer(U[[0, -1], 0], [1, 2])[1, 0]", 1),
    _numpy("v", "np.linalg.diagonal(<m>)", 0.5),
    _numpy("v", "np.append(<v>[a:], <v>[:a])", copies=0),
    _numpy("v", "np.column_stack([<v>, <v>])[:, 1]", copies=0),
    _numpy("v", "np.dstack([<v>, <v>])[0, :, 1]", copies=0),
    _numpy("s", "np.linalg.trace(<m>)", 1),
    _numpy("s", "np.vecdot(<v>, <v>)"),
    _numpy("s", "(np.linalg.vector_norm(<v>) ** 2)", copies=2),
    _numpy("s", "(np.linalg.matrix_norm(<k>) ** 2)", 1, copies=2),
    _numpy("s", "np.squeeze(<s>)"),
    _numpy("s", "<m>[[0, -1]][:, [0]].prod(axis=(0, 1))", copies=2),
    _numpy("s", "np.stack([<s>, <s>]).prod()"),
    _numpy("s", "np.imag(np.hstack([<s>, <s>]))[1]", copies=0),
    _numpy("s", "np.block([[<s>, 1], [2, <s>]]).T.trace()", 0.5, copies=0),
    _numpy("s", "np.asarray(np.stack([<s>, <s>])).dot([1, 2j])", 1, copies=0),
    _numpy("s", "np.asarray(U[[0, -1]][:, [0, -1]]).T[0, 1]"),
    _numpy("s", "np.cumsum(np.tril(U[[0, -1]][:, [0, -1]]))[2]", 0.5),
]


# How bounds on the entries of a rule's parts give bounds on its own.
ENTRY_SCALES = {
    "(<m> @ <m>)": np.matmul,
    "power(<m>, 2)": lambda x: x @ x,
    **dict.fromkeys(["(<m> + <m>)", "(<m> - <m>)"], np.add),
    **dict.fromkeys(["<m>.T", "H(<m>)"], np.transpose),
    **dict.fromkeys(["(-<m>)", "<m>.conj()", "(z * <m>)", "(<m> / y)"], np.positive),
}

# The rules that only build traces of products, in which fractions stay exact.
OF_TRACES = {*ENTRY_SCALES, *"UVAB", "tr(<m>)", "det(<m>)", "(<s> * <s>)", "(<s> - <s>)"}


def _norm(moduli):
    if not np.ndim(moduli):
        return moduli
    return max(1, np.sqrt(moduli.sum(axis=0).max() * moduli.sum(axis=1).max()))


class Tree(NamedTuple):
    """A rule, its text with the indices filled in, and a tree for each of its parts."""

    rule: Rule
    text: str
    parts: tuple = ()

    def __str__(self):
        parts = iter(self.parts)
        return re.sub(r"<\w>", lambda _: str(next(parts)), self.text)

    def names(self):
        return set(re.findall(r"\b[UVWABxyz]\b", str(self)))

    def _copies(self, q):
        return q if self.rule == DETERMINANT else self.rule.copies

    def degrees(self, q=1, names="UV"):
        """The most copies of each of these matrices in one term."""
        own = re.findall(rf"\b[{names}]\b", self.text)
        total = Counter(own * (q if "det" in self.text else 1))
        for degrees in (part.degrees(q, names) for part in self.parts):
            if self.rule.copies:
                total.update({name: self._copies(q) * n for name, n in degrees.items()})
            else:
                total |= degrees
        return total

    def terms(self, q):
        counts = [part.terms(q) for part in self.parts]
        return math.prod(counts) ** self._copies(q) if self.rule.copies else 2 * max(counts)

    def scale(self, q, moduli):
        """The data's scale: about a bound on the norm of the value.

        `moduli` holds those of the scalars, of the entries of A and B, and the norm of x. For a
        determinant the scale is the product of the rows' norms, or of the columns' if smaller.
        """
        if self.rule == DETERMINANT:
            entries = self.parts[0].entry_scales(q, moduli)
            return min(np.linalg.norm(entries, axis=axis).prod() for axis in (0, 1))
        own = math.prod(_norm(moduli[name]) for name in re.findall(r"\b[ABxyz]\b", self.text))
        parts = [part.scale(q, moduli) for part in self.parts]
        together = math.prod(parts) ** self.rule.copies if self.rule.copies else 1 + sum(parts)
        own = (1 + own) ** q if "det" in self.text and not self.parts else own
        return own * together * q**self.rule.growth

    def entry_scales(self, q, moduli):
        """About a bound on each entry of a matrix, which keeps unequal rows and columns apart."""
        if self.text in ("A", "B"):
            return moduli[self.text]
        if self.text not in ENTRY_SCALES:
            return np.full((q, q), self.scale(q, moduli) / math.sqrt(q))
        scalar = math.prod(moduli[name] for name in re.findall(r"\b[yz]\b", self.text))
        return scalar * ENTRY_SCALES[self.text](*(x.entry_scales(q, moduli) for x in self.parts))

    def subtrees(self):
        for part in self.parts:
            yield part
            yield from part.subtrees()

    def smaller(self):
        """With some part replaced by a piece of itself, or by U."""
        if self.rule.kind == "m" and self.parts:
            yield Tree(Rule("m", "U"), "U")
        yield from (tree for tree in self.subtrees() if tree.rule.kind == self.rule.kind)
        for i, part in enumerate(self.parts):
            for tree in part.smaller():
                yield self._replace(parts=(*self.parts[:i], tree, *self.parts[i + 1 :]))


_STEPS_TO_A_LEAF = {"m": 0, "u": 0, "v": 1, "s": 1, "w": 1, "x": 1, "c": 2, "r": 2, "k": 2, "n": 3}


def draw(rng, kind, depth, rules, sizes):
    """`rng` is a random.Random, and `sizes` bounds the indices along q, a and b."""

    def fits(rule):
        return all(_STEPS_TO_A_LEAF[x] < max(depth, _STEPS_TO_A_LEAF[kind]) for x in rule.parts)

    def index(match):
        size = sizes[match[1]]
        return str(rng.randrange(-min(size, 2), min(size, 4)))

    choices = [rule for rule in rules if rule.kind == kind and fits(rule)]
    (rule,) = rng.choices(choices, [rule.weight for rule in choices])
    parts = tuple(draw(rng, part, depth - 1, rules, sizes) for part in rule.parts)
    return Tree(rule, re.sub(r"\{(\w)\}", index, rule.text), parts)
