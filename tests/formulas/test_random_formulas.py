"""Random formulas obey the laws in tests/fuzz. `scripts/bench random_formulas` draws many more."""

import fuzz
import pytest

SEEDS = range(100)


@pytest.mark.parametrize("law", fuzz.LAWS)
def test_law(law):
    counts, failures = fuzz.search(law, SEEDS)
    assert not failures, "\n".join(failures)
    assert counts["passed"] > 0.5 * len(SEEDS)


def test_a_failure_shrinks(monkeypatch):
    def has_no_transpose(case):
        assert ".T" not in str(case.tree), "it has one"

    monkeypatch.setitem(fuzz.LAWS, "start", has_no_transpose)
    _, failures = fuzz.search("start", SEEDS)
    formulas = [failure.split(": ")[1].split(" with ")[0] for failure in failures]
    assert max(set(formulas), key=formulas.count) == "U.T"
