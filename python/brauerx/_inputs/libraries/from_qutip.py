"""QuTiP's states, operators and superoperators, all of which are a `Qobj`."""

import sys

from ..kinds import (
    NumberArray,
)
from .channels import Superoperator, kraus_from_choi
from .readers import Convertible, Foreign, Reader

_LARGEST_DENSE_QOBJ = 64  # rows; a larger sparse operator multiplies faster if it stays sparse


def _qobj(name: str, value: Foreign) -> Convertible:
    if not value.issuper:
        return _matrix(value)

    def kraus_operators(name: str) -> NumberArray:
        return kraus_from_choi(sys.modules["qutip"].to_choi(value).full(), name)

    return Superoperator(kraus_operators, _matrix(value))


def _matrix(value: Foreign) -> Convertible:
    is_sparse = type(value.data).__name__ in ("CSR", "Dia")
    if is_sparse and value.shape[0] > _LARGEST_DENSE_QOBJ and 1 not in value.shape:
        return value.to("csr").data_as("csr_matrix")
    return value.full()


READERS: dict[tuple[str, str], Reader] = {("qutip", "Qobj"): _qobj}
