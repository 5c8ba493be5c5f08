"""The limits that users meet. The manual's table is tested against them.

Each comment says what is counted and then, where the limit is one of cost, what a call costs there.
"""

from .. import _core
from .checks import shown

MODULAR_PRODUCTS = 2e12  # products of words in one exact result: about an hour of one core
WEINGARTEN_DEGREE = 52  # factors of U: the zonal polynomials take minutes and gigabytes
WEINGARTEN_PERMUTATION = 40  # pairs of U and U*: 37,338 characters, a minute with a symbolic q

EXACT_COEFFICIENTS_DEGREE = 14  # strands: the exact terms of all classes take minutes
CONJUGACY_CLASS_DEGREE = 9  # strands: the Gram matrix takes the whole multiplication table
DIAGRAM_ENTRIES = 1e12  # tensor entries of all diagrams of a random start: about an hour

TRACE_DEGREE = 10**9  # degree in U of a product of traces: the core's weights have 32 bits
ROUNDED_TRACE_DEGREE = 10**5  # the same from a float matrix, whose rounding the degree magnifies
UNITARY_TRACE_DEGREE = 10**4  # the core lists a symmetric function for each power of U
TRACES = 10**5  # traces in one product: even on SO(2), more would take too many steps

ENTRY_DEGREE = 2000  # entries in a monomial: exact amplitudes have tens of thousands of digits
MONOMIALS = 150_000  # monomials that L relates to the given one: minutes and half a gigabyte
ENTRY_DEGREE_BY_CLASSES = 15  # entries in a monomial: counts of diagrams stay exact in a float
PARTIAL_DIAGRAMS = 400_000  # half-built diagrams of a monomial: it gives up within a second
HAAR_MONOMIALS = 3_000_000  # monomials met while integrating column by column: several seconds
HAAR_BLOCK = 150  # rows times columns of a monomial: beyond, the diagrams are fewer

TERMS = 20_000  # terms in a product of sums of formulas: each is averaged by itself
FACTORS = 100_000  # factors in one term of a formula
LISTED_ENTRIES = 1024  # entries times terms in np.asarray of a formula: a third of a second
DIAGRAMS = 4_000_000  # diagrams of one random matrix: seconds, and minutes with more copies
DIAGONALISED_DIMENSION = 8192  # q**k where L is diagonalised: half a gigabyte for each matrix
DIAGONALISED_COPIES = 12  # k where L is diagonalised, which for q = 2 nears that dimension
EXACT_PRODUCTS = 300_000  # exact products of traces, each of SymPy expressions or long fractions
EXACT_ENTRIES = 1024  # entries of an operand whose traces are taken in fractions, which is slow
STRING_PRODUCTS = 5_000_000  # products of Pauli strings at a time: ten seconds and a gigabyte
DETERMINANT_SIZE = 20  # rows of a determinant that is written out in traces
DETERMINANT_TERMS = 20_000  # terms of such a determinant
DETERMINANT_ENTRIES = 4096  # entries of an array with such a determinant: each is an exact curve
DETERMINANT_WORK = 5e8  # products of amplitudes: about a minute

TRANSMISSION_ORDER = 20  # order in T: 2,714 partitions, seconds, or a minute from a fixed start
TRANSMISSION_ORDER_BY_DIAGRAMS = 4  # the same where diagrams are needed: eight copies of U
SHADOW_FORM_SIZE = 16  # q where a form makes the shadow channel a full matrix on q² observables
SAMPLE_STEPS = 1e9  # steps between two times of a sampled path: minutes for the smallest matrix

SITES = 20_000  # sites of a circuit: one that is too large is still refused within a second
DEPTH = 10**7  # layers: minutes for the smallest circuit
CIRCUIT_ORDER = 5  # copies of a circuit: 120 permutations on each site
START_ORDER = 4  # the same with a random start, which has (2·order)! or (4·order − 1)!! diagrams
SITE_DIMENSION = 1 << 21  # a site's dimension**(order − 1): gate entries fall like 1/its square
REPLICA_ENTRIES = 1 << 20  # entries of one site's copies: seconds for each kind of gate
SITE_OPERATORS = 256  # basis operators on a site: all that two copies of dimension 4 have
GATE_OPERATORS = 6561  # the same on a gate's sites: all of two copies of two qutrits, or 344 MB
GATE_ENTRIES = 1 << 27  # entries of all operators on which a gate's matrix acts: gigabytes
BOND = 384  # bond dimension of a matrix product state: a gate takes a good part of a second
SWAPS = 200_000  # swaps of sites between two layers: they are listed in a fraction of a second
CIRCUIT_PRODUCTS = 2e13  # products of floats in one circuit: about an hour of one core
WINDOW = 600_000  # weights at an operator's front: six gates, three values a site, and 400 MB
DRAWN = 20_000  # sites times layers in a picture of a circuit


def at_most(limit: int, what: str, value: int, where: str = "", way_out: str = "") -> None:
    """Raise TooLargeError above a limit: "<what> must be at most <limit><where>; <way_out>"."""
    if value > limit:
        refusal = f"{what} must be at most {limit:,}{where}, not {shown(value)}"
        raise _core.TooLargeError(f"{refusal}; {way_out}" if way_out else refusal)
