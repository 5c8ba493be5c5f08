"""The commands that sweep circuits."""

import json
import subprocess

import numpy as np
import pytest

import brauerx as bx
from brauerx._cli import main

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
    for paulis in ("X0Z1 Y3", "XZII IIIY"):
        main(f"circuit otoc --n 4 --depth 4 --format json --paulis {paulis}".split())
        expected = bx.brickwork(bx.Orthogonal(4), 4).otoc(bx.Pauli("XZII"), bx.Pauli("IIIY"), 4)
        assert np.ravel(json.loads(capsys.readouterr().out)["values"]) == [expected]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("purity --p 0.1", "go together"),
        ("purity --measurement 2", "--measurement must"),
        ("purity --region 3..1", "upwards"),
        ("fidelity --order 3", "does not go with"),
        ("moment --paulis Z7", "site of Z7"),
        ("otoc --paulis Z0", "2 of them"),
    ],
)
def test_bad_flags(flags, words, capsys):
    assert main(f"circuit {flags} --n 4 --depth 2".split()) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("command", [SWEEP, "spreading --group unitary --t 0.5 1 inf"])
def test_ranks_share_a_sweep(command, capsys):
    main(command.split())
    launched = ["mpiexec", "-n", "3", "brauerx", *command.split()]
    shared = subprocess.run(launched, capture_output=True, text=True, timeout=300, check=True)
    assert shared.stdout == capsys.readouterr().out
