"""mpiexec -n 3 python -m mpi4py.futures mpi_sample.py"""

import numpy as np
from mpi4py.futures import MPIPoolExecutor

import brauerx as bx

if __name__ == "__main__":
    with MPIPoolExecutor() as executor:
        matrices = bx.Symplectic(8).sample([0.1, 0.5], size=1000, rng=1, executor=executor)
    np.save("matrices.npy", matrices)
