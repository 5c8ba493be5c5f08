# The compiled core, which cpp/bindings builds. The headers in cpp/ document each function.
#
# Callers check the arguments, and allocate any array named `out`, which the core fills. A diagram
# is the list of its points' partners, and a class is known by its position. A function with a
# `limit` returns None when its work would pass it.

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Bytes: TypeAlias = NDArray[np.uint8]
_Floats: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.int32]
_Integers: TypeAlias = NDArray[np.int64]
_Residues: TypeAlias = NDArray[np.uint64]
# Compressed rows: their starts, each entry's column and value id, and the values modulo each prime.
_ModularMatrix: TypeAlias = tuple[_Integers, _Indices, _Indices, _Residues]

__version__: str
MAX_STRANDS: int  # of a diagram
FEWEST_LARGE_ROWS: int  # from so many on, a sampled matrix outgrows the first-level cache

class TooLargeError(MemoryError, ValueError): ...

# A group, by the value of its member of `_algebra.groups.Group`.
class Group:
    def __init__(self, value: int) -> None: ...

# Memory in bytes, progress, threads and vector kernels. A setter returns the former setting.
def require_memory(size: float, what: str, way_out: str, /) -> None: ...
def available_memory() -> float: ...
def left_by_cgroups(root: str, /) -> float: ...
def set_progress_hook(hook: Callable[[float | None], None], /) -> None: ...
def threads_that_fit(wanted: int, /) -> int: ...
def thread_count() -> int: ...
def set_thread_count(threads: int, /) -> int: ...
def available_kernels() -> list[str]: ...
def kernel_name() -> str: ...
def set_kernel(name: str, /) -> str: ...

# Diagrams. A product comes with the number of loops that it closes.
def check_diagram(partner: Sequence[int], name: str, /) -> None: ...
def label(partner: Sequence[int], /) -> str: ...
def basis_sign(group: Group, partner: Sequence[int], /) -> int: ...
def crossing_signs(group: Group, diagrams: _Bytes, /) -> _Integers: ...
def rank_digits(partner: Sequence[int], /) -> list[int]: ...
def enumerate_diagrams(first: Sequence[int], out: _Bytes, /) -> None: ...
def compose_pair(a: bytes, b: bytes, /) -> tuple[bytes, int] | None: ...
def compose(k: int, a: _Bytes, b: _Bytes, products: _Bytes, loops: _Integers, /) -> None: ...

# The classes of diagrams of one degree, ordered by their number of arcs.
class Classes:
    def __init__(self, k: int, conjugates: int = ..., /) -> None: ...
    def count(self) -> int: ...
    def level_start(self, arcs: int, /) -> int: ...
    def label(self, a: int, /) -> str: ...
    def find(self, label: str, /) -> int | None: ...
    def transpose(self, a: int, /) -> int: ...
    def classify(self, diagrams: _Bytes, out: _Indices, /) -> None: ...
    def size_halves(self) -> NDArray[np.uint64]: ...  # the low and high word of each class's size
    def cycle_types(self) -> NDArray[np.uint32]: ...  # a bit at the last strand of each word
    def basis_signs(self, group: Group, /) -> _Integers: ...
    def representatives(self) -> _Bytes: ...

# The matrix M of the generator L on the class sums, and its exponential.
class Generator:
    def __init__(self, classes: Classes, /) -> None: ...
    def non_zeros(self) -> int: ...
    def sparse_product(self, x: _Floats, out: _Floats, /) -> None: ...
    def matrix(self, group: Group, q: float, /) -> tuple[_Floats, _Indices, _Integers]: ...
    def coefficients(
        self, group: Group, q: float, times: _Floats, initial: _Floats, out: _Floats, /
    ) -> None: ...
    def series(self, group: Group, q: float, t: float, /) -> _Floats: ...
    def propagator(self, group: Group, q: float, t: float, out: _Floats, /) -> None: ...

# Multiplication tables: their cost in products and bytes, and their columns a, b, c, power, value.
def product_cost(
    classes: Classes, rows: Sequence[int] | None, parts: int, /
) -> tuple[float, float]: ...
def structure_constants(
    classes: Classes,
    group: Group,
    rows: Sequence[int] | None,
    columns: Sequence[int] | None,
    part: int,
    parts: int,
    /,
) -> tuple[NDArray[Any], ...]: ...

# The vectors observe · step^j · initial for j < count, modulo each prime.
def power_residues(
    primes: _Residues,
    initial: _ModularMatrix,
    step: _ModularMatrix,
    observe: _ModularMatrix,
    count: int,
    out: _Residues,
    /,
) -> None: ...

# A sum of exponentials at each time, or NaN where floats cannot promise the relative tolerance.
def sum_exponentials(
    terms: Sequence[Sequence[float]], times: _Floats, tolerance: float, out: _Floats, /
) -> None: ...

# The monomials in the entries of U that L reaches from a given one, and L's matrix on them.
def close_monomial(
    factors: Sequence[Sequence[int]],
    rows_linked: list[list[bool]],
    columns_linked: list[list[bool]],
    wall: int,
    limit: int,
    /,
) -> tuple[int, _Integers, _Integers, _Integers, _Integers, _Integers] | None: ...

# For each class, the sum over its diagrams of the product of their edges' weights.
def weigh_classes(
    classes: Classes, copies: Sequence[int], weight: list[list[complex]], wall: int, limit: int, /
) -> list[complex] | None: ...

# The Haar mean of a monomial: an integer, found modulo primes, over the product of q + shift.
class HaarMonomial:
    @staticmethod
    def expand(
        group: Group, columns: int, exponents: Sequence[int], limit: int, /
    ) -> HaarMonomial | None: ...
    def shifts(self) -> list[int]: ...
    def numerator(self, primes: _Residues, sizes: _Residues, out: _Residues, /) -> None: ...

# The symmetric group: a partition's hook product, and the non-zero characters at a cycle type.
def hook_product(shape: Sequence[int], /) -> int: ...
def symmetric_characters(
    cycle_type: Sequence[int], q: int | None, /
) -> dict[tuple[int, ...], int]: ...

# A product of traces tr U^r as an integer combination of the group's characters.
class CharacterExpansion:
    def __init__(
        self, group: Group, powers: Sequence[int], q: int | None, determinant: int, /
    ) -> None: ...
    def multiplicity_bits(self) -> int: ...
    def products(self) -> int: ...
    def sizes(self) -> _Integers: ...
    def contents(self) -> _Integers: ...
    def hooks(self) -> list[tuple[int, int]]: ...
    def evaluate(
        self, primes: _Residues, hooks: _Residues, bins: _Integers, out: _Residues, /
    ) -> None: ...
    def evaluate_pairs(
        self, primes: _Residues, coefficients: _Residues, bins: _Integers, out: _Residues, /
    ) -> None: ...

# A batch of tensors, on which series in L and sums of diagrams act.
class TensorSpace:
    def __init__(self, group: Group, q: int, k: int, batch: int, conjugates: int, /) -> None: ...
    def chebyshev_series(
        self, scale: float, shift: float, series: _Floats, x: _Floats, out: _Floats, /
    ) -> None: ...
    def add_class_sums(
        self, classes: Classes, coefficients: _Floats, x: _Floats, out: _Floats, /
    ) -> None: ...

# Samples of the Brownian motion.
def sample_paths(
    group: Group,
    q: int,
    intervals: _Floats,
    step: float,
    seeds: _Residues,
    out: _Floats,
    determinants: _Floats,
    /,
) -> None: ...

# How the copies of one random matrix are joined to the rest of a formula's network.
class Wiring:
    def __init__(
        self,
        strands: int,
        letter: list[int],
        link: list[int],
        terminal: list[int],
        transposed: list[int],
        size: list[int],
        arc_letter: list[list[int]],
        pin: list[int],
        /,
    ) -> None: ...

# The diagrams that have a weight: all, those with the most arcs, or those of the COE or the CSE.
class Diagrams:
    all: Diagrams
    arcs: Diagrams
    across: Diagrams
    alternating: Diagrams

# The loops and open lines that the diagrams leave of a network, counted by class.
def count_diagrams(
    classes: Classes, group: Group, wiring: Wiring, which: Diagrams, /
) -> tuple[list[list[int]], list[list[int]], _Indices]: ...

# One layer of a circuit's averaged gates, which act on axes of a dense tensor.
class Layer:
    def __init__(
        self, matrices: Sequence[_Floats], gates: Sequence[tuple[Sequence[int], int]], /
    ) -> None: ...

def apply_layer(dimensions: Sequence[int], layer: Layer, tensor: _Floats, /) -> None: ...

_Scaled: TypeAlias = tuple[float, int]  # a mantissa, and its power of two
# The whole overlaps of two ends, their conserved parts, and the power of two that is their unit.
_EndOverlaps: TypeAlias = tuple[_Floats, _Floats, NDArray[np.int64]]

class MatrixProductState:
    def __init__(self, sites: Sequence[int], tensors: Sequence[_Floats], /) -> None: ...

# The real part of a product of one complex vector for each site.
class ProductVector:
    def __init__(self, by_site: Sequence[Sequence[complex]], /) -> None: ...
    def overlap(self, vector: MatrixProductState, /) -> _Scaled: ...

# Each step's gates on a line: their position, width, and matrix's number, or None for a swap.
class Steps:
    def __init__(
        self,
        matrices: Sequence[_Floats],
        steps: Sequence[Sequence[tuple[int, int, int | None]]],
        /,
    ) -> None: ...

# One end of a circuit, the state or an observable, with the steps that it meets in turn.
class End:
    def __init__(
        self,
        start: MatrixProductState,
        steps: Steps,
        kets: Sequence[ProductVector],
        bras: Sequence[ProductVector],
        inverse_gram: _Floats,
        to_shared_coordinates: Sequence[_Floats],
        /,
    ) -> None: ...
    def with_projections(self, instants: Sequence[int], steps: Steps, /) -> End: ...

# An end, evolved through its steps as a truncated matrix product state.
class Evolution:
    def __init__(
        self,
        end: End,
        step_count: int,
        cutoff: float,
        keeps_identity: bool,
        bond: int,
        products: float,
        stored_bytes: float,
        /,
    ) -> None: ...
    def recorded_log2_norms(self) -> _Floats: ...
    def recorded_loss_sums(self) -> _Floats: ...
    def recorded_losses(self) -> _Floats: ...
    @property
    def first_subtraction(self) -> int | None: ...
    @property
    def largest_bond(self) -> int: ...
    @property
    def products(self) -> float: ...

def evolve(evolutions: Sequence[Evolution], /) -> None: ...
def meet(state: Evolution, steps: Steps, observable: Evolution, count: int, /) -> _EndOverlaps: ...
def uncorrected_values(
    state: Evolution, observable: Evolution, counts: Sequence[int], /
) -> _EndOverlaps: ...
def uncorrected_sensitivities(
    state: Evolution, observable: Evolution, counts: Sequence[int], /
) -> list[_Scaled]: ...
def meeting_sensitivity(
    state: Evolution, instant: int, observable: Evolution, count: int, /
) -> _Scaled: ...
