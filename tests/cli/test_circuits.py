"""The commands that sweep circuits."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import brauerx as bx
from brauerx._cli import main
from brauerx._cli.sweeps import DepthSearch
from brauerx._runtime import limits

SWEEP = "circuit purity --n 5 --group unitary --t 0.1 inf --noise damping --p 0 0.2 --depth 1 3..4"


def test_a_sweep_gives_the_library_s_values_in_every_format(tmp_path, capsys):
    noises = [None, bx.Noise("damping", 0.2)]
    circuits = [[bx.brickwork(bx.Unitary(4), 5, t, noise=x) for x in noises] for t in (0.1, np.inf)]
    expected = np.array([[[[x.purity([0, 1], [1, 3, 4])] for x in row] for row in circuits]])
    for name in ("a.npz", "a.json", "a.csv"):
        assert not main([*SWEEP.split(), "--out", str(tmp_path / name)])
    with np.load(tmp_path / "a.npz") as stored:
        assert np.array_equal(stored["values"], expected)
        assert stored["p"].tolist() == [0, 0.2]
    document = json.loads((tmp_path / "a.json").read_text())
    assert (document["values"], document["depth"]) == (expected.tolist(), [1, 3, 4])
    lines = (tmp_path / "a.csv").read_text().splitlines()
    assert lines[0] == "q,t,p,measurement,depth,value"
    assert lines[-1] == f"4,inf,0.2,0.0,4,{expected.flat[-1]}"
    assert not main([*SWEEP.split(), "--plot", str(tmp_path / "a.svg")])
    assert len(capsys.readouterr().out.splitlines()) == 2 + expected.size
    assert "t = 0.1, p = 0.2" in (tmp_path / "a.svg").read_text()


def test_paulis_by_site_or_by_label(capsys):
    for paulis in ("X0Z1 Y3", "X0*Z1 Y3", "XZII IIIY"):
        main(f"circuit otoc --n 4 --depth 4 --format json --paulis {paulis}".split())
        expected = bx.brickwork(bx.Orthogonal(4), 4).otoc(bx.Pauli("XZII"), bx.Pauli("IIIY"), 4)
        assert np.ravel(json.loads(capsys.readouterr().out)["values"]) == [expected]


def test_a_product_of_paulis_is_one_observable(run):
    found = json.loads(run("circuit moment --n 6 --depth 1 --format json --paulis X2*Y5 --group U"))
    expected = bx.brickwork(bx.Unitary(4), 6).moment(bx.Pauli("IIXIIY"), 1)
    assert np.ravel(found["values"]) == [expected] != [0]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("purity --p 0.1", "go together"),
        ("purity --measurement 2", "--measurement must"),
        ("purity --region 3..1", "upwards"),
        ("fidelity --order 3", "does not go with"),
        ("moment --paulis Z7", "site of Z7"),
        ("otoc --paulis Z0", "2 of them"),
        ("purity --depth 0:10:2", "0..10"),
        ("purity --region 0-2", "0..10"),
        ("purity --depth 0..10..2", "0..10"),
        ("purity --depth 0...10", "0..10"),
        ("purity --region :3", "0..10"),
        ("moment --paulis X_2*Y_3", "X1*Y3"),
        ("moment --paulis x2*y3", "X1*Y3"),
        ("purity --depth -1", "--depth must"),
        ("purity --n 2by3", "9x6"),
        ("purity --n 3x4 --periodic", "each side in --n"),
        ("purity --noise dephasing --p 1.2", "--p must"),
        ("purity --noise depolarizing --p 0.1 1.2 --q 4 9", "9/8"),
        ("purity --order 9 --t 1 2", "order must"),
    ],
)
def test_bad_flags(flags, words, capsys):
    assert main(f"circuit --n 4 --depth 2 --threads 1 {flags}".split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line


@pytest.mark.parametrize(("n", "region"), [("2x4", [0, 1, 4, 5]), ("4X2", [0, 1, 2, 3])])
def test_a_torus_is_cut_across_its_longer_side(n, region, run):
    found = json.loads(run(f"circuit purity --n {n} --periodic --group U --depth 4 --format json"))
    assert (found["n"], found["region"]) == ([int(n[0]), int(n[2])], region)
    expected = bx.brickwork(bx.Unitary(4), found["n"], periodic=True).purity(region, 4)
    assert np.ravel(found["values"]) == [expected]


def test_the_order_of_collisions_and_strong_depolarizing(run):
    line = "circuit collision-probability --n 2 --group U --depth 1 --format json"
    assert not {"order", "refused"} & json.loads(run(line)).keys()
    found = json.loads(run(f"{line} --order 3"))
    assert (found["order"], np.ravel(found["values"])) == (3, pytest.approx([0.2]))
    found = json.loads(run(f"{line} --noise depolarizing --p 4/3"))
    assert np.ravel(found["values"]) == pytest.approx([(1 + (2 / 9 + 1 / 81) / 5) / 4])


PARTLY = "circuit purity --n 4 --group U --t 0.1 inf --depth 10^8 0..2"  # 10^8 is beyond the limit


def test_a_sweep_keeps_what_was_not_refused(tmp_path, capsys):
    for name in ("a.npz", "a.json", "a.csv"):
        assert main([*PARTLY.split(), "--out", str(tmp_path / name)]) == 3
        *named, summary = capsys.readouterr().err.splitlines()
    assert "brickwork(Unitary(4), 4, t=0.1) at depth 100000000, depth must" in named[0]
    assert (len(named), "2 of 8 values" in summary) == (2, True)
    kept = bx.brickwork(bx.Unitary(4), 4).purity([0, 1], [0, 1, 2])
    document = json.loads((tmp_path / "a.json").read_text())
    assert document["values"][0][1][0][0] == pytest.approx([None, *kept])
    assert [f"brauerx: error: {x}" for x in document["refused"]] == named
    with np.load(tmp_path / "a.npz") as stored:
        assert stored["values"][0, 1, 0, 0] == pytest.approx([np.nan, *kept], nan_ok=True)
        assert stored["refused"].tolist() == document["refused"]
    assert "4,inf,0.0,0.0,100000000,nan" in (tmp_path / "a.csv").read_text().splitlines()
    assert main([*PARTLY.split(), "--plot", str(tmp_path / "a.svg")]) == 3
    assert capsys.readouterr().out.count("refused") == 2
    assert "refused" in (tmp_path / "a.svg").read_text()


def test_a_sweep_that_is_all_refused_leaves_an_older_file(run):
    Path("a.csv").write_text("older")
    (line,) = run("circuit purity --n 4 --depth 10^8 10^9 --out a.csv", status=2).splitlines()
    assert ("depths 100000000..1000000000" in line, Path("a.csv").read_text()) == (True, "older")


@pytest.mark.parametrize(("first", "last"), [(0, 63), (0, 0), (0, 9), (20, 40), (1, 63), (63, 63)])
def test_the_refused_stretch_of_depths_is_found_in_few_calls(first, last):
    calls = []

    def ask(depths):
        calls.append(depths)
        if refused := [x for x in depths if first <= x <= last]:
            raise bx.TooLargeError(f"not at {min(refused)}")
        return np.sqrt(depths)

    search = DepthSearch(ask, range(64))
    assert search.found == {x: np.sqrt(x) for x in range(64) if not first <= x <= last}
    assert (search.reason, len(calls) <= 14) == (f"not at {first}", True)


def test_spreading_keeps_what_was_not_refused(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "WINDOW", 16)  # only Haar gates settle in so small a window
    assert main(f"spreading --group U --t 0.1 inf --plot {tmp_path / 'a.svg'}".split()) == 3
    out, err = capsys.readouterr()
    assert [x.split()[-1] for x in out.splitlines()[2:]] == ["refused", "refused", "0.6", "0.32"]
    assert "for Unitary(4) at t = 0.1" in err


def launch(*command):
    return subprocess.run(
        ["mpiexec", "-n", "2", *command], capture_output=True, text=True, timeout=300
    )


def test_ranks_report_bad_input_once():
    done = launch("brauerx", "circuit", "purity", "--n", "4", "--depth", "0:2")
    assert (done.returncode, done.stderr.count("brauerx: error")) == (2, 1)


SHARED = """
import os, time
from brauerx._cli.launchers import ranks
from brauerx._cli.sweeps import Outcome, run_sweep

def rank():
    return Outcome([int(os.environ["PMI_RANK"])])

def fail_or_hang():
    if rank().values == [1]:
        raise OSError("no disk")
    time.sleep(1000)

with ranks() as (leads, executor):
    if leads:
        print(*run_sweep(executor, rank, [(), ()])[0].flat, flush=True)
        run_sweep(executor, fail_or_hang, [(), ()])
"""


def test_rank_0_computes_and_an_error_does_not_wait_for_it(tmp_path):
    (tmp_path / "shared.py").write_text(SHARED)
    done = launch(sys.executable, tmp_path / "shared.py")
    assert (done.returncode, done.stdout.splitlines()[0]) == (2, "0 1")
    assert done.stderr.count("brauerx: error: no disk") == 1


@pytest.mark.parametrize("command", [f"{SWEEP} 10^8", "spreading --group unitary --t 0.5 1 inf"])
def test_ranks_share_a_sweep(command, capsys):
    status = main(command.split())
    launched = ["mpiexec", "-n", "3", "brauerx", *command.split()]
    shared = subprocess.run(launched, capture_output=True, text=True, timeout=300)
    alone = capsys.readouterr()
    assert (shared.returncode, shared.stdout) == (status, alone.out)
    assert sorted(shared.stderr.splitlines()) == sorted(alone.err.splitlines())
