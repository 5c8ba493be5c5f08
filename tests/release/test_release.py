"""Programs written against release 0.1.0 (commit ba9fe63) run, and what they stored opens."""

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

from brauerx._cli import main

RELEASE = Path(__file__).parents[1] / "data" / "release-0.1.0"
PROMISES = json.loads((RELEASE / "promises.json").read_text())


def test_names_and_parameters_stay():
    today = record.interface()
    assert set(PROMISES["interface"]) <= set(today)
    for name, released in PROMISES["interface"].items():
        for position, (parameter, kind, default) in enumerate(released or []):
            now = {p[0]: (i, *p[1:]) for i, p in enumerate(today[name])}[parameter]
            assert now[1] == kind, name
            assert kind == "KEYWORD_ONLY" or now[0] == position, name
            assert default in (None, now[2]), name
        added = [] if released is None else today[name][len(released) :]
        assert all(default is not None for _, _, default in added), name


def test_flags_stay():
    today = record.flags()
    for flag, (values, required) in PROMISES["flags"].items():
        assert today[flag][0] in (values, values and "+"), flag
        assert today[flag][1] <= required, flag
    commands = {flag.split()[0] for flag in PROMISES["flags"]}
    added = [flag for flag in set(today) - set(PROMISES["flags"]) if flag.split()[0] in commands]
    assert not any(today[flag][1] for flag in added)


def test_the_order_of_classes_stays():
    assert record.class_order() == PROMISES["class order"]


def test_seeds_keep_their_samples():
    today = record.samples()
    with np.load(RELEASE / "samples.npz") as released:
        for name, matrices in released.items():
            assert_allclose(today[name], matrices, rtol=0, atol=1e-11, strict=True, err_msg=name)


def test_pickled_objects_open():
    fresh = record.objects()
    today = pickle.dumps({name: value for name, (value, _) in fresh.items()})
    for content in (today, (RELEASE / "objects.pickle").read_bytes()):
        for name, loaded in pickle.loads(content).items():
            value, ask = fresh[name]
            assert ask(loaded) == ask(value), name


def test_pickled_functions_and_classes_open():
    released = pickle.loads((RELEASE / "functions.pickle").read_bytes())
    assert released.items() <= record.functions_and_classes().items()


@pytest.mark.parametrize("name", ["objects.pickle", "functions.pickle"])
def test_pickles_open_before_brauerx_is_imported(name):
    program = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))))"
    assert int(subprocess.check_output([sys.executable, "-c", program, RELEASE / name])) > 20


def read_result(path):
    if path.suffix == ".json":
        return json.loads(path.read_text())
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return {name: array.tolist() for name, array in arrays.items()}
    columns = zip(*csv.reader(path.read_text().splitlines()), strict=True)
    *keys, (heading, *values) = columns
    return {"keys": keys, "heading": heading, "values": list(map(float, values))}


@pytest.mark.parametrize("suffix", ["json", "npz", "csv"])
@pytest.mark.parametrize("name", record.RESULTS)
def test_a_reader_of_released_results_reads_todays(name, suffix, tmp_path):
    path = tmp_path / f"{name}.{suffix}"
    assert main([*record.RESULTS[name].split(), "--out", str(path)]) == 0
    released, today = read_result(RELEASE / path.name), read_result(path)
    assert_allclose(today["values"], released.pop("values"), rtol=1e-12)
    released.pop("brauerx", None)
    assert {key: today[key] for key in released} == released
