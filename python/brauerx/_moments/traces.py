"""Trace moments, through characters: ⟨χ_λ(U(t))⟩ = χ_λ(U(0)) exp(rate_λ t)."""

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


def form_factor_powers(order: int) -> list[int]:
    """The powers of |tr U|^(2 order)."""
    limits.at_most(limits.TRACES, "the number of traces", 2 * order)
    return [1, -1] * order


def _kind(group: Group) -> type[Characters | UnitaryCharacters]:
    return UnitaryCharacters if group.is_walled else Characters


def trace_moment(process: Process, powers: Sequence[int]) -> ModeSum:
    """⟨Π tr U^p⟩ for powers other than 0."""
    group, degree, charge = process.group, sum(map(abs, powers)), sum(powers)
    if process.cancels(group.degree((degree + charge) // 2, (degree - charge) // 2)):
        return process.zero()
    limits.at_most(_kind(group).highest_degree, "the degree in U", degree)
    return _trace_moment(process.law, process, powers)


@singledispatch
def _trace_moment(law: Law, process: Process, powers: Sequence[int]) -> ModeSum:
    group, degree, charge = process.group, sum(map(abs, powers)), sum(powers)
    start = law.conjugacy_class
    if not start.exact:
        limits.at_most(limits.ROUNDED_TRACE_DEGREE, "the degree in U", degree)
    characters = _kind(group)(group, powers, process.q, start.determinant)
    # Characters of one content and size share a rate, so they are summed in one bin.
    contents, content_ids = np.unique(characters.contents, return_inverse=True)
    codes, bins = np.unique(content_ids * (degree + 1) + characters.sizes, return_inverse=True)
    ids, sizes = np.divmod(codes, degree + 1)
    kinds = list(zip(sizes.tolist(), contents[ids].tolist(), strict=True))

    def at_size(sized: Process) -> ModeSum:
        modes = (Mode(0, sized.group.rate(sized.q, *kind)) for kind in kinds)
        sums = characters.sums(start, sized.q, bins)
        return ModeSum(chain.from_iterable(map(terms, modes, sums)), exact=start.exact)

    return process.curve(at_size, degree, len(kinds), polynomial=True, growth=degree, charge=charge)


@_trace_moment.register
def _trace_moment_over_haar(law: HaarLaw, process: Process, powers: Sequence[int]) -> ModeSum:
    mean = _kind(process.group).over_haar(process.group, powers, process.q)
    return process.one() * ModeSum.constant(mean)


def overlap_moment(process: Process, order: int) -> ModeSum:
    """⟨|tr U V†|^(2 order)⟩ for independent U, V: Σ multiplicity |χ(U(0))|²/χ(1) exp(2 rate t)."""
    process = process.without_factor  # a fixed factor drops out of the trace
    return _overlap_moment(process.law, process, form_factor_powers(order))


@singledispatch
def _overlap_moment(law: Law, process: Process, powers: Sequence[int]) -> ModeSum:
    degree = len(powers)
    characters = _kind(process.group)(process.group, powers, process.q, determinant=1)
    each = np.arange(len(characters.sizes))

    def at_size(sized: Process) -> ModeSum:
        columns = (
            characters.sizes.tolist(),
            characters.contents.tolist(),
            characters.sums(law.conjugacy_class, sized.q, each),
            characters.sums(IDENTITY, sized.q, each),
        )
        modes = (
            (
                Mode(0, 2 * sized.group.rate(sized.q, size, content)),
                squared_size(at_start) / at_identity,
            )
            for size, content, at_start, at_identity in zip(*columns, strict=True)
            if at_identity
        )
        return ModeSum(modes, exact=sized.exact)

    return process.curve(at_size, degree, min(len(each), most_rates(degree)), growth=degree)


@_overlap_moment.register
def _overlap_from_identity(law: IdentityLaw, process: Process, powers: Sequence[int]) -> ModeSum:
    """U V† has the law of U(2t)."""
    moment = trace_moment(process, powers)
    doubled = ((Mode(2 * m.slope, 2 * m.offset), x) for m, x in moment.modes.items())
    return ModeSum(doubled, moment.symbol)


@_overlap_moment.register
def _overlap_over_haar(law: HaarLaw, process: Process, powers: Sequence[int]) -> ModeSum:
    """U V† is Haar distributed too."""
    return trace_moment(process, powers)
