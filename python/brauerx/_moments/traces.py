"""Trace moments, through characters: ⟨χ_λ(U(t))⟩ = χ_λ(U(0)) exp(rate_λ t)."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from .._algebra.groups import Group
from .._algebra.spectrum import most_rates
from .._curves.complex_amplitudes import terms
from .._curves.modes import Mode, ModeSum
from .._exact.gaussian import squared_size
from .._process.laws import IDENTITY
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
    kind = _kind(group)
    limits.at_most(kind.highest_degree, "the degree in U", degree)
    if process.fixed is not None or not process.invariant.exact:
        limits.at_most(limits.ROUNDED_TRACE_DEGREE, "the degree in U", degree)
    if process.is_haar:
        return process.one() * ModeSum.constant(kind.over_haar(group, powers, process.q))
    start = process.conjugacy_class
    characters = kind(group, powers, process.q, start.determinant)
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


def overlap_moment(process: Process, order: int) -> ModeSum:
    """⟨|tr U V†|^(2 order)⟩ for independent U, V: Σ multiplicity |χ(U(0))|²/χ(1) exp(2 rate t)."""
    degree, powers = 2 * order, form_factor_powers(order)
    if process.is_haar:  # so is U V†
        return trace_moment(process, powers)
    if not process.random_start:  # a fixed start drops out of the trace
        moment = trace_moment(process.from_identity, powers)
        modes = ((Mode(2 * m.slope, 2 * m.offset), a) for m, a in moment.modes.items())
        return ModeSum(modes, moment.symbol)
    characters = _kind(process.group)(process.group, powers, process.q, determinant=1)
    each = np.arange(len(characters.sizes))

    def at_size(sized: Process) -> ModeSum:
        columns = (
            characters.sizes.tolist(),
            characters.contents.tolist(),
            characters.sums(sized.conjugacy_class, sized.q, each),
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
