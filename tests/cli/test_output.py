"""Output goes wherever a shell can send it."""

import io
import os
import stat
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import brauerx as bx

JOB = "trace --powers 1 --q 3 --t 0"
CSV = "q,t,value\n3,0.0,1.0\n"


def shell(line, folder=None, **environment):
    done = subprocess.run(
        line, shell=True, cwd=folder, env=os.environ | environment, capture_output=True, timeout=120
    )
    return done.returncode, done.stdout.decode("latin-1"), done.stderr.decode("latin-1")


@pytest.mark.parametrize("name", ["pipe.csv", "pipe.npz"])
def test_a_named_pipe_is_written_into(name, run):
    os.mkfifo(name)
    with ThreadPoolExecutor(1) as reader:
        received = reader.submit(Path(name).read_bytes)
        run(f"{JOB} --out {name}")
    assert stat.S_ISFIFO(os.stat(name).st_mode)
    if name.endswith("csv"):
        assert received.result().decode() == CSV
    else:
        assert np.load(io.BytesIO(received.result()))["values"].tolist() == [[1]]


def test_a_device_is_written_into(run):
    controller, terminal = os.openpty()
    device = os.ttyname(terminal)
    run(f"{JOB} --format csv --out {device}")
    assert os.read(controller, 100).startswith(b"q,t,value")
    assert stat.S_ISCHR(os.stat(device).st_mode)
    os.close(controller)
    os.close(terminal)


@pytest.mark.parametrize("name", ["/dev/stdout", "-", "/dev/fd/1"])
def test_an_open_file_is_appended_to(name, tmp_path):
    line = f"brauerx {JOB} --format csv --out {name}"
    assert shell(f"echo first >log; {line} >>log; {line} | cat", tmp_path) == (0, CSV, "")
    assert (tmp_path / "log").read_text() == "first\n" + CSV


@pytest.mark.parametrize(("flag", "name"), [("--out", "a.csv"), ("--plot", "a.svg")])
def test_permissions_are_kept_and_respected(flag, name, run):
    path = Path(name)
    for mode in (0o600, 0o664):
        path.write_text("old")
        path.chmod(mode)
        run(f"{JOB} {flag} {name}")
        assert (stat.S_IMODE(path.stat().st_mode), path.read_text() != "old") == (mode, True)
    path.write_text("old")
    path.chmod(0o444)
    assert "read-only" in run(f"{JOB} {flag} {name}", status=2)
    assert (path.read_text(), os.listdir()) == ("old", [name])


def test_links_stay_links_and_long_names_fit(run):
    target = Path("é" * 120 + ".csv")
    Path("link.csv").symlink_to(target)
    run(f"{JOB} --out link.csv")
    assert Path("link.csv").is_symlink()
    assert target.read_text() == CSV


def test_the_file_and_then_its_name_reach_the_disk(run, monkeypatch):
    synced = []
    monkeypatch.setattr(
        os,
        "fsync",
        lambda d: synced.append((stat.S_ISDIR(os.stat(d).st_mode), Path("a.csv").exists())),
    )
    run(f"{JOB} --out a.csv")
    assert synced == [(False, False), (True, True)]


def test_a_tilde_is_the_home_folder(run, tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    run("table --k 3 --out=~/t")
    run(f"{JOB} --out=~/a.csv --plot=~/a.svg")
    assert bx.load_table("~/t") == bx.ClassAlgebra(3).structure_constants()
    assert (os.listdir(), sorted(os.listdir("home"))) == (["home"], ["a.csv", "a.svg", "t"])


@pytest.mark.parametrize(
    ("encoding", "line", "expected"),
    [
        ("latin-1", "--help", "U(t)^(x)k"),
        ("ascii", "table --k 2", "S * X = +- S"),
        ("latin-1", "table --k 2", "S × X = ± S"),
        ("ascii", "moment --k 2 --q é --t 1 2>&1", "invalid integer value: 'e'"),
    ],
)
def test_text_is_readable_in_any_encoding(encoding, line, expected):
    assert expected in shell(f"brauerx {line}", PYTHONIOENCODING=encoding)[1]


def test_closed_streams(tmp_path):
    assert shell(f"brauerx {JOB} --out a.csv >&-", tmp_path) == (0, "", "")
    assert (tmp_path / "a.csv").read_text() == CSV
    assert shell("brauerx table --k 3 --out t >&- 2>&-", tmp_path) == (0, "", "")
    assert len(bx.load_table(tmp_path / "t")) > 0
    status, _, error = shell(f"brauerx {JOB} >&-")
    assert (status, error) == (2, "brauerx: error: the standard output is closed; give --out\n")


@pytest.mark.linux
def test_a_full_disk_is_one_line():
    status, _, error = shell(f"brauerx {JOB} >/dev/full")
    assert (status, error.count("\n")) == (2, 1)
