import json
import pickle
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from paper import q

import brauerx as bx
from brauerx._cli import main

DATA = Path(__file__).parents[1] / "data"


def write(folder, *flags):
    return main(["table", "--out", str(folder), *flags])


@pytest.fixture
def stored(tmp_path):
    """A copy of a table that the first release wrote."""
    return shutil.copytree(DATA / "table-format-1", tmp_path / "table")


def check_stored(folder):
    assert bx.load_table(folder) == bx.ClassAlgebra(4).structure_constants("symplectic")


def test_format_1_loads_and_resumes(stored):
    check_stored(stored)
    for shard in sorted(stored.glob("shard-*"))[::2]:
        shard.unlink()
    with pytest.raises(FileNotFoundError, match="lacks 4 of 8 shards.*shard-0002.npz"):
        bx.load_table(stored)
    assert write(stored, "--k", "4", "--group", "Symplectic") == 0
    check_stored(stored)


@pytest.mark.parametrize("damage", ["empty", "cut", "flipped", "misplaced"])
def test_a_damaged_shard_is_named_and_redone(damage, stored):
    path = stored / "shard-0003.npz"
    content = bytearray(path.read_bytes())
    with np.load(path) as shard:
        content[content.rindex(shard["value"].tobytes())] ^= damage == "flipped"
    versions = {
        "empty": b"",
        "cut": content[:-40],
        "misplaced": (stored / "shard-0001.npz").read_bytes(),
    }
    path.write_bytes(versions.get(damage, content))
    with pytest.raises(ValueError, match="shard-0003.npz is damaged"):
        bx.load_table(stored)
    assert write(stored, "--k", "4", "--group", "symplectic") == 0
    check_stored(stored)


@pytest.mark.parametrize(
    "flags", ["--k 5 --group symplectic", "--k 4", "--k 4 --group symplectic --rows S"]
)
def test_another_job_is_refused(flags, stored, capsys):
    assert write(stored, *flags.split()) == 2
    assert "holds another job (k = 4, symplectic" in capsys.readouterr().err
    check_stored(stored)


def test_other_folders_are_left_alone(tmp_path, stored):
    assert write(tmp_path, "--k", "3") == 2
    assert [path.name for path in tmp_path.iterdir()] == ["table"]
    with pytest.raises(FileNotFoundError, match="holds no table"):
        bx.load_table(tmp_path)
    for text, message in (
        (json.dumps({"format_version": 2}), "upgrade"),
        ("[", "job.json is damaged"),
        ("[1]", "job.json is damaged: it must hold named fields"),
    ):
        (stored / "job.json").write_text(text)
        with pytest.raises(ValueError, match=message):
            bx.load_table(stored)


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("format_version", ["1", "2", True, 1.5, None, 0, [1]]),
        ("k", ["4", True, 4.5, None, 0]),
        ("group", [1, None, "symplectc"]),
        ("rows", ["all", 3, [True], {}]),
        ("shards", ["8", True, None, 0]),
        ("conjugates", ["0", False, 2]),
    ],
)
def test_a_damaged_field_of_the_job_is_named(field, values, stored, capsys):
    path = stored / "job.json"
    fields = json.loads(path.read_text())
    damaged = [fields | {field: value} for value in values]
    if field in fields:
        damaged.append({key: value for key, value in fields.items() if key != field})
    for job in damaged:
        path.write_text(json.dumps(job))
        with pytest.raises(ValueError, match=rf"job.json is damaged: .*\b{field}\b"):
            bx.load_table(stored)
        assert write(stored, "--k", "4", "--group", "symplectic") == 2
        assert "job.json is damaged" in capsys.readouterr().err


def test_a_killed_job_resumes_without_redoing_shards(tmp_path):
    command = ["brauerx", "table", "--k", "8", "--out", tmp_path]
    with subprocess.Popen([*command, "--threads", "1"]) as job:
        while job.poll() is None and not (tmp_path / "shard-0001.npz").exists():
            time.sleep(0.002)
        job.kill()
    finished = {path: path.stat().st_mtime_ns for path in tmp_path.glob("shard-*")}
    assert 2 <= len(finished) < 8
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    assert len(list(tmp_path.iterdir())) == 9
    assert bx.load_table(tmp_path) == bx.ClassAlgebra(8).structure_constants()


def objects():
    """Each kind of object, with what to ask of it."""
    turn, form = np.array([[0.6, 0.8], [-0.8, 0.6]]), np.array([[0, 1], [-1, 0]])
    small = bx.Orthogonal(2)

    def itself(x):
        return x

    def at_times(x):
        return np.round(x([0.1, np.inf]), 9).tolist()

    def trace(ens):
        return repr(ens), at_times(ens.trace_moment([2]))

    return {
        "diagram": (bx.Diagram([1, 0, 3, 2]), itself),
        "algebra": (bx.ClassAlgebra(3), itself),
        "table": (bx.ClassAlgebra(2).structure_constants(), itself),
        "curve": (small.moment_operator(4).curve("S~"), itself),
        "closed form": (bx.Symplectic(q).trace_moment([1, 2]), itself),
        "complex curve": (0.5j * small.trace_moment([2]), lambda x: x.terms),
        "reflected": (bx.Orthogonal(5, start=bx.Reflection(3)), trace),
        "conjugated": (bx.Orthogonal(2, start=bx.ConjugacyClass(turn)), trace),
        "operator": (
            bx.Symplectic(2, turn, form).moment_operator(1),
            lambda x: at_times(x.to_dense),
        ),
        "symbol": (bx.U.H, repr),
        "network": (small.einsum("ab,bc,cd->ad", bx.U.T, turn, bx.U), at_times),
        "constant": (small.einsum("aa", turn), at_times),
        "shadow": (bx.shadow_norm(small, np.diag([1, -1]), [1, 0]), at_times),
    }


def test_pickles_of_today_and_of_format_1():
    fresh = objects()
    today = pickle.dumps({name: value for name, (value, _) in fresh.items()})
    for content in (today, (DATA / "objects-format-1.pickle").read_bytes()):
        for name, loaded in pickle.loads(content).items():
            value, ask = fresh[name]
            assert ask(loaded) == ask(value), name
            assert " at 0x" not in repr(loaded)


def test_a_pickle_from_the_future_is_refused():
    restore, (version, *rest) = bx.ClassAlgebra(2).__reduce__()
    with pytest.raises(ValueError, match="upgrade brauerx"):
        restore(version + 1, *rest)
