"""The velocity and the diffusion constant of the front of a spreading operator."""

import numpy as np
import pytest

import brauerx as bx


@pytest.mark.parametrize("d", [2, 3, 1000])
def test_haar_fronts(d):
    expected = (d * d - 1) / (d * d + 1), 2 * d * d / (d * d + 1) ** 2
    assert bx.operator_spreading(bx.Unitary(d * d)) == pytest.approx(expected, abs=1e-10)


def test_fronts_start_in_proportion_to_the_time():
    times = np.array([[0, 1e-300], [1e-9, 1e-5]])
    for values in bx.operator_spreading(bx.Orthogonal(9), times):
        assert values == pytest.approx(times * values[1, 1] / 1e-5, rel=1e-3, abs=0)


def test_a_qutrit_front_against_the_otoc():
    """Behind the front the OTOC is 0, and ahead of it 1, so its sum moves with the velocity."""
    ens, shift = bx.Orthogonal(9), np.sqrt(1.5) * np.diag([1, 0, -1])
    circuit = bx.brickwork(ens, 24, 0.3)
    otocs = np.array([circuit.otoc({0: shift}, {j: shift}, [18, 20]) for j in range(24)])
    speed = (otocs[:, 0] - otocs[:, 1]).sum() / 2
    assert speed == pytest.approx(bx.operator_spreading(ens, 0.3)[0], abs=2e-3)
