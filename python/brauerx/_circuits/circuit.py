"""Circuits, and what can be asked of them.

Each method writes its quantity as a `Question`: an observable and a state on a few copies of the
sites. `engines/answer.py` takes it from there.
"""

from collections.abc import Sequence
from decimal import Decimal

from numpy.typing import ArrayLike

from .._algebra.pictures import Picture
from .._core import TooLargeError
from .._runtime import checks, limits
from .._runtime.checks import Floats
from .._runtime.objects import Storable
from .._runtime.progress import shows_progress
from .drawing import draw
from .engines.answer import answer
from .gates import Gate, blocks_of
from .inputs import first_items, observable_of, one_per_site, region_of, state_of
from .replicas.blocks import Block, is_measured
from .replicas.boundaries import (
    Boundary,
    Collision,
    ExcessCollisions,
    ObservableCopies,
    Permutation,
)
from .replicas.question import Question

_SWAP = (1, 0)
# An OTOC or an odd moment can pass through zero, where no truncation reaches a relative accuracy.
# There an error of this share of its scale is accepted.
_FLOOR = 1e-10


def _checked_order(order: object) -> int:
    checked = checks.integer("order", order, 1)
    limits.at_most(limits.CIRCUIT_ORDER, "order", checked, " for a circuit")
    return checked


class Circuit(Storable):
    """Layers of gates on sites in any geometry. Its methods average over all random gates.

    Every method takes `depth`, the number of layers, as an integer or an array of any shape. The
    layers repeat up to it. The result is right to `rtol`, or the call raises and says how far it
    got. `state` is |0…0⟩ unless it gives a level, a vector or a density matrix for each site, in a
    list or in a dict by site. An observable is a `Pauli` on all sites, a sum or product of them, or
    a dict from sites to Hermitian matrices or Pauli letters, which stands for their product.

    Parameters
    ----------
    dims : sequence of int
        The dimension of each site.
    layers : sequence of sequences of Gate
        The gates of a layer share no site.

    See Also
    --------
    brickwork

    Examples
    --------
    >>> ens = bx.Unitary(4)
    >>> star = bx.Circuit([2] * 4, [[bx.Gate(ens, (0, leaf))] for leaf in (1, 2, 3)])
    >>> star.purity([0], depth=[0, 1, 2]).round(6)
    array([1.  , 0.8 , 0.72])
    """

    def __init__(self, dims: Sequence[int], layers: Sequence[Sequence[Gate]]) -> None:
        self._dims = tuple(checks.integers("dims", one_per_site("dims", dims, "integers"), 2))
        listed = first_items("layers", layers, "lists of gates", limits.DEPTH + 1)
        if len(listed) > limits.DEPTH:
            raise TooLargeError(
                f"layers must be at most {limits.DEPTH:,}; they repeat, so one period is enough"
            )
        if not self._dims or not listed:
            raise ValueError("a circuit must have at least one site and one layer")
        too_many = len(self._dims) + 1  # so many gates must overlap, whatever follows them
        self._gates = [
            first_items(f"layer {i}", layer, "gates", too_many) for i, layer in enumerate(listed)
        ]
        self._layers = [self._blocks(f"layer {i}", gates) for i, gates in enumerate(self._gates)]

    def _blocks(self, name: str, gates: Sequence[object]) -> list[Block]:
        """One layer of gates, checked and in the form in which it is computed."""
        return blocks_of(name, gates, self._dims)

    @property
    def dims(self) -> tuple[int, ...]:
        """The dimension of each site."""
        return self._dims

    def _answer(self, question: Question, depth: object, rtol: object, *scales: Decimal) -> Floats:
        """The question's value at each depth, times the scales taken out of its observables."""
        return answer(self._dims, self._layers, question, depth, rtol, scales)

    def _refuse_measurements(self, name: str) -> None:
        if is_measured(self._layers):
            raise ValueError(f"{name} is not defined for a circuit with measurements")

    @shows_progress("purity")
    def purity(
        self,
        region: object,
        depth: ArrayLike,
        order: int = 2,
        *,
        state: object = None,
        rtol: float = 1e-6,
    ) -> Floats:
        """⟨tr ρ^order⟩ for the state ρ of the sites in `region`.

        Parameters
        ----------
        region : sequence of int
        depth : int or array_like of int
        order : int
        state : sequence or dict, optional
        rtol : float

        Examples
        --------
        >>> print(f"{bx.brickwork(bx.Unitary(4), 100).purity(range(50), 120):.5g}")
        2.3503e-12
        """
        sites = region_of(region, self._dims)
        k = _checked_order(order)
        # tr ρ^k is the mean of a cycle of the k copies in the region. The rest is traced out.
        cycle, identity = Permutation.cycle(k), Permutation.identity(k)
        operators = [cycle if site in sites else identity for site in range(len(self._dims))]
        initial = state_of(state, self._dims, k)
        question = Question(k, Boundary(operators), initial, reverses_copies=True)
        return self._answer(question, depth, rtol)

    @shows_progress("moment")
    def moment(
        self,
        observable: object,
        depth: ArrayLike,
        order: int = 2,
        *,
        state: object = None,
        rtol: float = 1e-6,
    ) -> Floats:
        """⟨(tr Oρ)^order⟩, as for the variance of a cost function.

        Parameters
        ----------
        observable : Pauli, sum of them, or dict
        depth : int or array_like of int
        order : int
        state : sequence or dict, optional
        rtol : float

        Examples
        --------
        >>> print(f"{bx.brickwork(bx.Unitary(4), 4).moment(bx.Pauli('IZII'), 100):.6f}")
        0.058824
        """
        summands, scale = observable_of("observable", observable, self._dims)
        k = _checked_order(order)
        copies = ObservableCopies(summands, len(self._dims), tuple(range(k)))
        initial = state_of(state, self._dims, k)
        floor = _FLOOR if k % 2 == 1 else 0.0
        question = Question(k, copies, initial, floor=floor, can_vanish=True)
        return self._answer(question, depth, rtol, *[scale] * k)

    @shows_progress("OTOC")
    def otoc(self, A: object, B: object, depth: ArrayLike, *, rtol: float = 1e-6) -> Floats:
        """⟨tr A′BA′B⟩ / dimension, where A′ is the observable A taken back through the circuit.

        Parameters
        ----------
        A, B : Pauli, sum of them, or dict
        depth : int or array_like of int
        rtol : float

        Examples
        --------
        >>> circuit = bx.brickwork(bx.Unitary(4), 4)
        >>> circuit.otoc(bx.Pauli("XIII"), bx.Pauli("IZII"), [0, 1]).round(6)
        array([ 1.      , -0.066667])
        """
        self._refuse_measurements("otoc")
        late, late_scale = observable_of("A", A, self._dims)
        early, early_scale = observable_of("B", B, self._dims)
        count = len(self._dims)
        # tr A′BA′B = tr (A′ ⊗ A′)(B ⊗ B)·swap, so B and the swap take the place of a state.
        question = Question(
            order=2,
            observable=ObservableCopies(late, count, (0, 1)),
            state=ObservableCopies(early, count, _SWAP, over_dimension=True),
            weighs_strings=True,
            floor=_FLOOR,
            can_vanish=True,
        )
        return self._answer(question, depth, rtol, *[late_scale, early_scale] * 2)

    @shows_progress("collision probability")
    def collision_probability(
        self, depth: ArrayLike, order: int = 2, *, state: object = None, rtol: float = 1e-6
    ) -> Floats:
        """⟨Σ p(x)^order⟩ over the outcomes x of measuring every site at the end.

        Parameters
        ----------
        depth : int or array_like of int
        order : int
        state : sequence or dict, optional
        rtol : float

        Examples
        --------
        >>> print(f"{bx.brickwork(bx.Unitary(4), 4).collision_probability(100):.6f}")
        0.117647
        >>> print(f"{bx.brickwork(bx.Unitary(4), 2).collision_probability(1, order=3):.6f}")
        0.200000
        """
        k = _checked_order(order)
        collision = Collision() if k > 1 else Permutation.identity(1)  # Σ |x⟩⟨x| is the identity
        collisions = Boundary([collision] * len(self._dims))
        question = Question(k, collisions, state_of(state, self._dims, k))
        return self._answer(question, depth, rtol)

    @shows_progress("fidelity")
    def fidelity(self, depth: ArrayLike, *, state: object = None, rtol: float = 1e-6) -> Floats:
        """⟨tr ρ_ideal ρ⟩, where the ideal circuit has the same gates and no noise.

        Parameters
        ----------
        depth : int or array_like of int
        state : sequence or dict, optional
        rtol : float

        Examples
        --------
        >>> noisy = bx.brickwork(bx.Unitary(4), 100, noise=bx.Noise("depolarizing", 0.01))
        >>> print(f"{noisy.fidelity(100):.5g}")
        7.9223e-31
        """
        self._refuse_measurements("fidelity")
        swaps = Boundary([Permutation(_SWAP)] * len(self._dims))
        initial = state_of(state, self._dims, 2)
        question = Question(2, swaps, initial, ideal_copies=1, can_vanish=True)
        return self._answer(question, depth, rtol)

    @shows_progress("cross entropy")
    def cross_entropy(
        self, depth: ArrayLike, *, state: object = None, rtol: float = 1e-6
    ) -> Floats:
        """dimension · ⟨Σ p_ideal(x) p(x)⟩ − 1, the linear cross-entropy benchmark.

        Parameters
        ----------
        depth : int or array_like of int
        state : sequence or dict, optional
        rtol : float

        Examples
        --------
        >>> print(f"{bx.brickwork(bx.Unitary(4), 4).cross_entropy(100):.6f}")
        0.882353
        """
        self._refuse_measurements("cross_entropy")
        excess = ExcessCollisions(len(self._dims))
        initial = state_of(state, self._dims, 2)
        question = Question(2, excess, initial, ideal_copies=1, can_vanish=True)
        return self._answer(question, depth, rtol)

    def draw(self, depth: int | None = None) -> Picture:
        """A picture of so many layers, or of each once. Time runs to the right.

        Parameters
        ----------
        depth : int, optional

        Examples
        --------
        >>> picture = bx.brickwork(bx.Orthogonal(4), 6, t=0.5, measurement=0.1).draw(4)
        """
        count = len(self._layers) if depth is None else checks.integer("depth", depth, 0)
        return draw(len(self._dims), self._layers, count)

    def _state(self) -> tuple[object, ...]:
        return self._dims, self._gates

    def __repr__(self) -> str:
        return f"<Circuit of {len(self._dims)} sites, with a period of {len(self._layers)} layers>"
