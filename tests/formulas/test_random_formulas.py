"""Random formulas obey the laws in tests/fuzz. `scripts/bench random_formulas` draws many more."""

import fuzz
import pytest

import brauerx as bx

SEEDS = range(80)
# How many of these seeds meet a limit of fuzz/refusals.py. A change of the grammar changes them.
REFUSALS = {
    "start": 0,
    "exact": 0,
    "determinant": 0,
    "dense": 0,
    "contraction": 0,
    "numbers": 0,
    "closed form": 6,
    "later": 2,
    "sizes": 11,
    "conjugate": 2,
    "series": 11,
    "pickle": 6,
}


@pytest.mark.parametrize("law", fuzz.LAWS)
def test_law(law):
    counts, failures = fuzz.search(law, SEEDS)
    assert not failures, "\n".join(failures)
    assert counts["refused"] == REFUSALS[law]


@pytest.mark.parametrize(
    "error",
    [
        bx.TooLargeError("4 copies of one random matrix make 105 diagrams"),
        TypeError("a determinant has no route at the symbolic size q"),
    ],
)
def test_a_limit_that_does_not_apply_is_a_failure(error, monkeypatch):
    def refuses(case):
        raise error

    monkeypatch.setitem(fuzz.LAWS, "start", refuses)
    counts, failures = fuzz.search("start", range(3))
    assert (counts["refused"], len(failures)) == (0, 3)


def test_a_failure_shrinks(monkeypatch):
    def has_no_transpose(case):
        assert ".T" not in str(case.tree), "it has one"

    monkeypatch.setitem(fuzz.LAWS, "start", has_no_transpose)
    _, failures = fuzz.search("start", SEEDS)
    formulas = [failure.split(": ")[1].split(" with ")[0] for failure in failures]
    assert max(set(formulas), key=formulas.count) == "U.T"
