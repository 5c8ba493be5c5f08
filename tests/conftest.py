import shlex
import sys

import numpy as np
import oracles
import pytest
import walled

import brauerx as bx
from brauerx._cli import main


def pytest_runtest_setup(item):
    if item.get_closest_marker("linux") and sys.platform != "linux":
        pytest.skip("needs Linux")


@pytest.fixture(params=oracles.GROUPS)
def group(request):
    return request.param


@pytest.fixture
def ensemble(group):
    """The ensemble class of `group`."""
    return getattr(bx, group.title())


@pytest.fixture
def rng():
    return np.random.default_rng(20261220)


@pytest.fixture(params=["identity", "reflection", "conjugacy", "fixed", "haar"])
def start_kind(request):
    return request.param


@pytest.fixture(params=["standard form", "random form"])
def form_kind(request):
    return request.param


@pytest.fixture
def make_ensemble(group, ensemble, start_kind, form_kind, rng):
    """Builds an ensemble of size q with each kind of start and form."""

    def make(q):
        form = oracles.standard_form(group, q)
        if form_kind == "random form":
            form = oracles.random_form(group, q, rng)
        matrix = oracles.random_element(form, rng)
        if group == "orthogonal" and form_kind == "standard form":
            matrix[0] *= -1  # onto SO⁻(q)
        starts = {
            "identity": None,
            "reflection": bx.Reflection(1 if group == "orthogonal" else 2),
            "conjugacy": bx.ConjugacyClass(matrix),
            "fixed": matrix,
            "haar": bx.Haar(),
        }
        return ensemble(q, start=starts[start_kind], form=form)

    return make


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in a scratch folder, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        try:
            code = main(shlex.split(line))
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert code == status, err
        assert (out if status else err) == ""
        return out or err

    return run


@pytest.fixture(params=[bx.Unitary, bx.SpecialUnitary], ids=["U", "SU"])
def unitary(request):
    return request.param


@pytest.fixture
def make_unitary(unitary, start_kind, rng):
    """Builds a unitary ensemble of size q with each kind of start."""

    def make(q):
        is_special = unitary is bx.SpecialUnitary
        matrix = walled.random_element(q, is_special, rng)
        starts = {
            "identity": None,
            "reflection": bx.Reflection(2 * (q > 1) if is_special else 1),
            "conjugacy": bx.ConjugacyClass(matrix),
            "fixed": matrix,
            "haar": bx.Haar(),
        }
        return unitary(q, starts[start_kind])

    return make
