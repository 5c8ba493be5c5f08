"""Means of products of traces, through characters.

A product of traces is a sum of characters, Π tr U^p = Σ multiplicity_λ · χ_λ(U). By Schur's lemma
each decays at a single rate, ⟨χ_λ(U(t))⟩ = χ_λ(U(0)) exp(rate_λ t/2), which depends only on the
size and the content of the partition λ. Its *size* is the number of its boxes, and its *content* is
the sum of column − row over them. characters.py finds the multiplicities and the χ_λ(U(0)), and
unitary_characters.py does so for U(q) and SU(q).
"""

from collections.abc import Sequence
from functools import singledispatch
from itertools import chain

import numpy as np

from .._algebra.groups import Group
from .._algebra.spectrum import most_rates
from .._curves.complex_amplitudes import terms
from .._curves.modes import Mode, ModeSum
from .._exact.gaussian import squared_size
from .._process.law import Law
from .._process.laws import IDENTITY, HaarLaw, IdentityLaw
from .._process.process import Process
from .._runtime import limits
from .characters import Characters
from .unitary_characters import UnitaryCharacters


def _characters_of(group: Group) -> type[Characters | UnitaryCharacters]:
    return UnitaryCharacters if group.is_walled else Characters


def trace_moment(process: Process, powers: Sequence[int]) -> ModeSum:
    """⟨Π tr U^p⟩ for powers other than 0. A negative power is the conjugate trace."""
    group, degree = process.group, sum(map(abs, powers))
    conjugates = (degree - sum(powers)) // 2
    if process.cancels(group.degree(degree - conjugates, conjugates)):
        return process.zero()
    limits.at_most(_characters_of(group).highest_degree, "the degree in U", degree)
    return _trace_moment(process.law, process, powers)


@singledispatch
def _trace_moment(law: Law, process: Process, powers: Sequence[int]) -> ModeSum:
    """The route for any start that lies in one conjugacy class."""
    group, degree, charge = process.group, sum(map(abs, powers)), sum(powers)
    start = law.conjugacy_class
    if not start.exact:
        limits.at_most(limits.ROUNDED_TRACE_DEGREE, "the degree in U", degree)
    characters = _characters_of(group)(group, powers, process.q, start.determinant)

    # Characters of one size and content share a rate, so they are summed in one bin.
    contents, content_ids = np.unique(characters.contents, return_inverse=True)
    codes, bins = np.unique(content_ids * (degree + 1) + characters.sizes, return_inverse=True)
    bin_content_ids, bin_sizes = np.divmod(codes, degree + 1)
    levels = list(zip(bin_sizes.tolist(), contents[bin_content_ids].tolist(), strict=True))

    def at_size(sized: Process) -> ModeSum:
        modes = (Mode(0, group.doubled_rate(sized.q, size, content)) for size, content in levels)
        amplitudes = characters.sums(start, sized.q, bins)
        return ModeSum(chain.from_iterable(map(terms, modes, amplitudes)), exact=start.exact)

    # A character of the start is a polynomial in q, of at most the degree |λ|.
    return process.curve(
        at_size, degree, len(levels), polynomial=True, growth=degree, charge=charge
    )


@_trace_moment.register
def _trace_moment_over_haar(law: HaarLaw, process: Process, powers: Sequence[int]) -> ModeSum:
    mean = _characters_of(process.group).over_haar(process.group, powers, process.q)
    return process.one() * ModeSum.constant(mean)


def form_factor_powers(order: int) -> list[int]:
    """The `powers` for which the product of traces is |tr U|^(2 order)."""
    limits.at_most(limits.TRACES, "the number of traces", 2 * order)
    return [1, -1] * order


def overlap_moment(process: Process, order: int) -> ModeSum:
    """The frame potential ⟨|tr U V†|^(2 order)⟩, for independent U(t) and V(t)."""
    process = process.without_factor  # a fixed factor drops out of the trace
    return _overlap_moment(process.law, process, form_factor_powers(order))


@singledispatch
def _overlap_moment(law: Law, process: Process, powers: Sequence[int]) -> ModeSum:
    """Σ multiplicity · |χ(U(0))|²/χ(1) · exp(rate t), for a start in one conjugacy class."""
    group, degree = process.group, len(powers)
    # U(0) V(0)† has the determinant 1 on O(q), whatever that of the start.
    characters = _characters_of(group)(group, powers, process.q, determinant=1)
    own_bins = np.arange(len(characters.sizes))

    def at_size(sized: Process) -> ModeSum:
        # Both of these hold the multiplicity, so one factor of it is left in the ratio.
        at_start = characters.sums(law.conjugacy_class, sized.q, own_bins)
        at_identity = characters.sums(IDENTITY, sized.q, own_bins)
        sizes, contents = characters.sizes.tolist(), characters.contents.tolist()
        modes = (
            (
                Mode(0, 2 * group.doubled_rate(sized.q, size, content)),
                squared_size(value) / dimension,
            )
            for size, content, value, dimension in zip(
                sizes, contents, at_start, at_identity, strict=True
            )
            if dimension
        )
        return ModeSum(modes, exact=sized.exact)

    return process.curve(at_size, degree, min(len(own_bins), most_rates(degree)), growth=degree)


@_overlap_moment.register
def _overlap_from_identity(law: IdentityLaw, process: Process, powers: Sequence[int]) -> ModeSum:
    """U(t) V(t)† has the law of U(2t)."""
    moment = trace_moment(process, powers)
    doubled = ((Mode(2 * m.slope, 2 * m.offset), x) for m, x in moment.modes.items())
    return ModeSum(doubled, moment.symbol)


@_overlap_moment.register
def _overlap_over_haar(law: HaarLaw, process: Process, powers: Sequence[int]) -> ModeSum:
    """U V† is Haar distributed too."""
    return trace_moment(process, powers)
