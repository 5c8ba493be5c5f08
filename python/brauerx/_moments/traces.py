"""Trace moments, through characters: ⟨χ_λ(U(t))⟩ = χ_λ(U(0)) exp(rate_λ t)."""

from collections.abc import Sequence

import numpy as np

from .. import _core
from .._algebra.spectrum import most_rates
from .._exact.modes import Mode, ModeSum
from .._process.laws import IDENTITY
from .._process.process import Process
from .._runtime.checks import shown
from . import haar
from .characters import Characters

_HIGHEST_DEGREE = 10**9  # the core's weights have 32 bits
_HIGHEST_ROUNDED_DEGREE = 10**5  # from a float matrix, whose angles the degree magnifies
_MOST_TRACES = 10**5  # even on SO(2), more would take too many steps


def _at_most(most: int, what: str, value: int) -> int:
    if value > most:
        raise _core.TooLargeError(f"{what} must be at most {most:,}, not {shown(value)}")
    return value


def plain_traces(count: int) -> list[int]:
    """The powers of (tr U)^count."""
    return [1] * _at_most(_MOST_TRACES, "the number of traces", count)


def trace_moment(process: Process, powers: Sequence[int]) -> ModeSum:
    """⟨Π tr U^p⟩ for positive powers."""
    degree = sum(powers)
    if degree % 2 and process.is_even:
        return process.zero()
    is_exact = process.invariant.exact and process.fixed is None
    _at_most(_HIGHEST_DEGREE if is_exact else _HIGHEST_ROUNDED_DEGREE, "the degree in U", degree)
    if process.is_haar:
        return haar.traces(process, powers)
    start = process.conjugacy_class
    characters = Characters(process.group, powers, process.q, start.determinant)
    # Characters of one content and size share a rate, so they are summed in one bin.
    contents, content_ids = np.unique(characters.contents, return_inverse=True)
    codes, bins = np.unique(content_ids * (degree + 1) + characters.sizes, return_inverse=True)
    ids, sizes = np.divmod(codes, degree + 1)
    kinds = list(zip(sizes.tolist(), contents[ids].tolist(), strict=True))

    def at_size(sized: Process) -> ModeSum:
        modes = (Mode(0, sized.group.rate(sized.q, *kind)) for kind in kinds)
        sums = characters.sums(start, sized.q, bins)
        return ModeSum(zip(modes, sums, strict=True), exact=start.exact)

    return process.curve(at_size, degree, len(kinds), polynomial=True, growth=degree)


def overlap_moment(process: Process, degree: int) -> ModeSum:
    """⟨(tr U V†)^degree⟩, U and V independent: Σ multiplicity · χ(U(0))²/χ(1) · exp(2 rate t)."""
    if process.is_haar:  # so is U V†
        return trace_moment(process, plain_traces(degree))
    if not process.random_start:  # a fixed start drops out of the trace
        moment = trace_moment(Process(process.group, process.q), plain_traces(degree))
        modes = ((Mode(2 * m.slope, 2 * m.offset), a) for m, a in moment.modes.items())
        return ModeSum(modes, moment.symbol)
    characters = Characters(process.group, plain_traces(degree), process.q, determinant=1)
    each = np.arange(len(characters.sizes))

    def at_size(sized: Process) -> ModeSum:
        columns = (
            characters.sizes.tolist(),
            characters.contents.tolist(),
            characters.sums(sized.conjugacy_class, sized.q, each),
            characters.sums(IDENTITY, sized.q, each),
        )
        modes = (
            (Mode(0, 2 * sized.group.rate(sized.q, size, content)), at_start**2 / at_identity)
            for size, content, at_start, at_identity in zip(*columns, strict=True)
            if at_identity
        )
        return ModeSum(modes, exact=sized.exact)

    return process.curve(at_size, degree, min(len(each), most_rates(degree)), growth=degree)
