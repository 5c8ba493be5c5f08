import numpy as np
import pytest
from oracles import GROUPS

import brauerx as bx


@pytest.fixture(params=GROUPS)
def group(request):
    return request.param


@pytest.fixture
def ensemble(group):
    """The ensemble class of `group`."""
    return getattr(bx, group.title())


@pytest.fixture
def rng():
    return np.random.default_rng(20261220)
