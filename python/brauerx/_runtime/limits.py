"""The limits that users meet, each with its reason. The manual's table is tested against them."""

from .. import _core
from .checks import shown

MODULAR_PRODUCTS = 2e12  # of exact work: about an hour of one core
WEINGARTEN_DEGREE = 52  # its zonal polynomials take minutes and gigabytes
WEINGARTEN_PERMUTATION = 40  # 37,338 characters, which take a minute with a symbolic q

EXACT_COEFFICIENTS_DEGREE = 14  # the exact terms of all classes take minutes from there
CONJUGACY_CLASS_DEGREE = 9  # its Gram matrix takes the whole multiplication table
DIAGRAM_ENTRIES = 1e12  # of all diagrams of a random start together: about an hour

TRACE_DEGREE = 10**9  # the core's weights have 32 bits
ROUNDED_TRACE_DEGREE = 10**5  # from a float matrix, whose angles the degree magnifies
UNITARY_TRACE_DEGREE = 10**4  # the core lists a symmetric function for each power of U
TRACES = 10**5  # even on SO(2), more would take too many steps

ENTRY_DEGREE = 2000  # exact amplitudes have tens of thousands of digits by then
MONOMIALS = 150_000  # minutes and half a gigabyte
ENTRY_DEGREE_BY_CLASSES = 15  # counts of diagrams stay exact in a float
PARTIAL_DIAGRAMS = 400_000  # still gives up within a second
HAAR_MONOMIALS = 3_000_000  # several seconds
HAAR_BLOCK = 150  # entries in the rows and columns of a monomial; beyond, diagrams are the fewer

TERMS = 20_000  # of a product of sums; each is averaged by itself
FACTORS = 100_000  # in one term
LISTED_ENTRIES = 1024  # times their terms, in np.asarray of a formula: a third of a second
DIAGRAMS = 4_000_000  # seconds in the core; the next number of copies takes minutes
DIAGONALISED_DIMENSION = 8192  # half a gigabyte for each matrix
DIAGONALISED_COPIES = 12  # q = 2 at that dimension
EXACT_PRODUCTS = 300_000  # each is a product of SymPy expressions or long fractions
EXACT_ENTRIES = 1024  # of an operand whose traces are taken in fractions, which is slow
STRING_PRODUCTS = 5_000_000  # for half of a trace: ten seconds and a gigabyte
DETERMINANT_SIZE = 20  # of one that is written out in traces
DETERMINANT_TERMS = 20_000
DETERMINANT_ENTRIES = 4096  # of an array with such a determinant; each is an exact curve
DETERMINANT_WORK = 5e8  # products of amplitudes: about a minute

TRANSMISSION_ORDER = 20  # 2,714 partitions: seconds, and a minute from a fixed start
TRANSMISSION_ORDER_BY_DIAGRAMS = 4  # eight copies of U
SHADOW_FORM_SIZE = 16  # the channel is then a full matrix on q² observables
SAMPLE_STEPS = 1e9  # minutes for the smallest matrix

SITES = 20_000  # a circuit that is too large is still refused within a second
DEPTH = 10**7  # minutes for the smallest circuit
CIRCUIT_ORDER = 5  # 120 permutations on each site
START_ORDER = 4  # a gate's random start sums over (2·order)! diagrams, or (4·order − 1)!!
SITE_DIMENSION = 1 << 21  # to the power order − 1; a gate's entries fall like 1/its square
REPLICA_ENTRIES = 1 << 20  # of one site's copies: seconds for each kind of gate
SITE_OPERATORS = 256  # all that two copies of a site of dimension 4 have
GATE_OPERATORS = 6561  # all that two copies of two qutrits have: a matrix of 344 MB
GATE_ENTRIES = 1 << 27  # of a gate that has a matrix, on all its operators: gigabytes
BOND = 384  # a gate then takes a good part of a second
SWAPS = 200_000  # between two layers; they are listed in a fraction of a second
CIRCUIT_PRODUCTS = 2e13  # about an hour of one core
WINDOW = 600_000  # six gates of three letters a site, and 400 MB for the linear solver
DRAWN = 20_000


def at_most(limit: int, what: str, value: int, where: str = "", way_out: str = "") -> None:
    if value > limit:
        refusal = f"{what} must be at most {limit:,}{where}, not {shown(value)}"
        raise _core.TooLargeError(f"{refusal}; {way_out}" if way_out else refusal)
