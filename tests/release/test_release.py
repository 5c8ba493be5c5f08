"""Programs written against a release run, and what they stored opens."""

import csv
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import record
from numpy.testing import assert_allclose

import brauerx as bx
from brauerx._cli import main

RELEASES = sorted((Path(__file__).parents[1] / "data").glob("release-*"))
RESULT_FILES = [
    path
    for release in RELEASES
    for name in record.RESULTS
    for path in sorted(release.glob(f"{name}.*"))
]


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def promises(release):
    return json.loads((release / "promises.json").read_text())


def test_this_version_has_its_fixtures():
    assert f"release-{bx.__version__}" in [folder.name for folder in RELEASES]


def test_names_and_parameters_stay(promises):
    today = record.interface()
    assert set(promises["interface"]) <= set(today)
    for name, released in promises["interface"].items():
        for position, (parameter, kind, default) in enumerate(released or []):
            now = {p[0]: (i, *p[1:]) for i, p in enumerate(today[name])}[parameter]
            assert now[1] == kind, name
            assert kind == "KEYWORD_ONLY" or now[0] == position, name
            assert default in (None, now[2]), name
        added = [] if released is None else today[name][len(released) :]
        assert all(default is not None for _, _, default in added), name


def test_flags_stay(promises):
    today = record.flags()
    for flag, (values, required) in promises["flags"].items():
        assert today[flag][0] in (values, values and "+"), flag
        assert today[flag][1] <= required, flag
    commands = {flag.split()[0] for flag in promises["flags"]}
    added = [flag for flag in set(today) - set(promises["flags"]) if flag.split()[0] in commands]
    assert not any(today[flag][1] for flag in added)


def test_the_order_of_classes_stays(promises):
    assert record.class_order() == promises["class order"]


def test_seeds_keep_their_samples(release):
    today = record.samples()
    with np.load(release / "samples.npz") as released:
        for name, matrices in released.items():
            assert_allclose(today[name], matrices, rtol=0, atol=1e-11, strict=True, err_msg=name)


def test_pickled_objects_open(release):
    fresh = record.objects()
    today = pickle.dumps({name: value for name, (value, _) in fresh.items()})
    stored = (release / "objects.pickle").read_bytes()
    for content in (today, stored, pickle.dumps(pickle.loads(stored))):
        for name, loaded in pickle.loads(content).items():
            value, ask = fresh[name]
            assert ask(loaded) == ask(value), name


def test_pickled_functions_and_classes_open(release):
    released = pickle.loads((release / "functions.pickle").read_bytes())
    assert released.items() <= record.functions_and_classes().items()


@pytest.mark.parametrize("name", ["objects.pickle", "functions.pickle"])
def test_pickles_open_before_brauerx_is_imported(release, name):
    program = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))))"
    assert int(subprocess.check_output([sys.executable, "-c", program, release / name])) > 20


def read_result(path):
    if path.suffix == ".json":
        return json.loads(path.read_text())
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return {name: array.tolist() for name, array in arrays.items()}
    columns = zip(*csv.reader(path.read_text().splitlines()), strict=True)
    *keys, (heading, *values) = columns
    return {"keys": keys, "heading": heading, "values": list(map(float, values))}


@pytest.mark.parametrize("stored", RESULT_FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_reader_of_released_results_reads_todays(stored, tmp_path):
    path = tmp_path / stored.name
    assert main([*record.RESULTS[stored.stem].split(), "--out", str(path)]) == 0
    released, today = read_result(stored), read_result(path)
    assert_allclose(today["values"], released.pop("values"), rtol=1e-12)
    released.pop("brauerx", None)
    assert {key: today[key] for key in released} == released


def test_a_released_walled_table_opens():
    stored = bx.load_table(RELEASES[1] / "walled-table")
    assert stored == bx.ClassAlgebra(2, 1).structure_constants()
