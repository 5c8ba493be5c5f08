"""A new engine is one class, as docs/contributing.md shows."""

from decimal import Decimal

import numpy as np
import pytest

import brauerx as bx
from brauerx._circuits.engines import choice
from brauerx._circuits.engines.engine import Engine, UnsuitableError
from brauerx._circuits.replicas.space import kron_all


class OneGateEngine(Engine):
    """Raises the matrix of a circuit's only gate to the power of the depth."""

    def cost(self):
        circuit = self.circuit
        ends = [circuit.question.state, *circuit.observables]
        are_products = all(len(on_site) == 1 for end in ends for on_site in end.operators)
        if (circuit.period, len(circuit.kept_blocks()), len(ends)) != (1, 1, 2) or not are_products:
            raise UnsuitableError("this circuit is not one gate between two products")
        return 0

    def values(self, rtol, budget):
        circuit, observable = self.circuit, self.circuit.question.observable
        (block,) = circuit.kept_blocks()
        gate = circuit.reduced.matrix(block)
        bra = kron_all(circuit.state_tensors(block.sites)).ravel()
        ket = kron_all(circuit.observable_tensors(observable, 1, block.sites)).ravel()
        overlaps = [bra @ np.linalg.matrix_power(gate, depth) @ ket for depth in self.depths]
        return [circuit.untouched_factor(observable) * Decimal(x.real) for x in overlaps]


def test_a_new_engine_answers_what_it_can_and_leaves_the_rest(monkeypatch):
    ens, depths = bx.Orthogonal(4), np.array([1, 10, 100])
    one_gate = bx.Circuit([2, 2, 2], [[bx.Gate(ens, (1, 0), 0.01)]])
    chain = bx.brickwork(ens, 4, 0.3)
    by_other_engines = chain.purity([0], 5)

    monkeypatch.setattr(choice, "ENGINES", [OneGateEngine, *choice.ENGINES])
    assert chain.purity([0], 5) == by_other_engines

    monkeypatch.setattr(choice, "ENGINES", [OneGateEngine])
    purity = one_gate.purity([0, 2], depths, state={2: np.eye(2) / 2})
    assert purity == pytest.approx(bx.purity(ens, 0, (2, 2))(0.01 * depths) / 2, rel=1e-10)
