import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import brauerx as bx

EXAMPLES = Path(__file__).parents[2] / "examples"


def one_of_each(_=None):
    """Each kind of threaded work, large enough to start threads."""
    ens = bx.Symplectic(4)
    return [
        bx.diagrams(8, 0, 300_000),
        bx.ClassAlgebra(13).generator(4).data,
        bx.Orthogonal(64).moment_operator(14).coefficients([0.02, 0.01]),
        ens.moment_operator(10).propagator(0.01),
        bx.ClassAlgebra(6).structure_constants().value,
        ens.moment_operator(6).apply(np.arange(4096), 0.1),
        ens.sample(0.1, 50, rng=0),
        bx.Orthogonal(64).trace_moment([16])(np.linspace(0, 0.1, 20_000)),
    ]


def same(first, second):
    return all(map(np.array_equal, first, second))


@pytest.fixture(scope="module")
def serial():
    with bx.using(threads=1):
        return one_of_each()


def test_results_do_not_depend_on_the_thread_count(serial):
    with bx.using(threads=5):
        assert same(one_of_each(), serial)


def test_many_python_threads(serial):
    with ThreadPoolExecutor(4) as pool:
        assert all(same(result, serial) for result in pool.map(one_of_each, range(4)))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_in_the_middle_of_threaded_work(serial):
    with ThreadPoolExecutor(1) as background:
        busy = background.submit(one_of_each)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert same(pool.apply_async(one_of_each).get(timeout=120), serial)
        assert same(busy.result(), serial)


@pytest.mark.linux
def test_thread_count_follows_argument_environment_and_affinity(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3,2")
    with bx.using(threads=7):
        assert bx.runtime().threads == 7
    assert bx.runtime().threads == 3
    monkeypatch.setenv("OMP_NUM_THREADS", "many")
    allowed = os.sched_getaffinity(0)
    assert bx.runtime().threads == len(allowed)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert bx.runtime().threads == 1
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.fixture(scope="module")
def process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize(("k", "rows"), [(1, None), (7, None), (13, ["S", "X"]), (4, [])])
def test_tables_on_a_process_pool(k, rows, group, process_pool):
    algebra = bx.ClassAlgebra(k)
    table = algebra.structure_constants(group, rows, executor=process_pool)
    assert table == algebra.structure_constants(group, rows)


def test_samples_on_a_process_pool(make_ensemble, process_pool):
    ens = make_ensemble(4)
    pooled = ens.sample([np.inf, 0.2], 300, rng=5, executor=process_pool)
    assert np.array_equal(pooled, ens.sample([np.inf, 0.2], 300, rng=5))


def test_samples_on_three_mpi_ranks(tmp_path):
    command = ["mpiexec", "-n", "3", sys.executable, "-m", "mpi4py.futures"]
    subprocess.run([*command, EXAMPLES / "mpi_sample.py"], cwd=tmp_path, check=True, timeout=300)
    expected = bx.Symplectic(8).sample([0.1, 0.5], size=1000, rng=1)
    assert np.array_equal(np.load(tmp_path / "matrices.npy"), expected)


def test_the_slurm_script_on_three_mpi_ranks(tmp_path):
    """mpiexec stands in for srun."""
    script = 'srun() { mpiexec -n 3 "${@:2}"; }; source "$0"'
    subprocess.run(
        ["bash", "-ec", script, EXAMPLES / "table.slurm", "8"],
        cwd=tmp_path,
        env=os.environ | {"SLURM_CPUS_PER_TASK": "1"},
        check=True,
        timeout=300,
    )
    assert bx.load_table(tmp_path / "table8") == bx.ClassAlgebra(8).structure_constants()


def test_under_mpi_one_rank_prints_and_one_complains():
    command = ["mpiexec", "-n", "3", "brauerx", "table", "--k"]
    good, bad = (
        subprocess.run([*command, k], capture_output=True, text=True, timeout=300) for k in "20"
    )
    assert good.stdout.splitlines() == ["S × S = q S", "S × X = ± S", "X × X = I"]
    assert (bad.returncode, bad.stderr.count("error")) == (2, 1)
