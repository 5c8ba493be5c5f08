"""Every example runs, and prints what it shows. The sh blocks set up; packaging tests run those."""

import doctest
import importlib
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import manual
import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy

import brauerx as bx
from brauerx._runtime import limits

ROOT = Path(__file__).parents[2]
# The pages in docs/api only repeat the docstrings.
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [module.name for module in pkgutil.walk_packages(bx.__path__, "brauerx.")]
DOCSTRINGS = [
    test
    for name in MODULES
    for test in doctest.DocTestFinder().find(importlib.import_module(name))
    if test.examples
]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


def run_session(test):
    test.globs = {"bx": bx, "np": np, "sympy": sympy}
    assert doctest.DocTestRunner(optionflags=OPTIONS).run(test).failed == 0


@pytest.mark.parametrize("test", DOCSTRINGS, ids=lambda test: test.name)
def test_docstrings(test):
    run_session(test)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page):
    for block in manual.blocks(page, "python"):
        exec(block, {"__name__": "__main__"})
        plt.close("all")
    for block in manual.blocks(page, "console"):
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
            printed = subprocess.check_output(command, shell=True, text=True)
            assert doctest.OutputChecker().check_output(shown, printed, OPTIONS), printed
    session = "\n".join(manual.blocks(page, "pycon"))
    run_session(doctest.DocTestParser().get_doctest(session, {}, page.name, str(page), 0))
    text = re.sub(r"```.*?```|`.*?`", "", page.read_text(), flags=re.DOTALL)
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists()


def test_the_api_pages_are_current(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/api_pages.py", tmp_path], check=True)
    generated, stored = (
        {page.name: page.read_text() for page in folder.iterdir()}
        for folder in (tmp_path, ROOT / "docs/api")
    )
    assert generated == stored


def test_the_citation_and_the_release_notes_name_this_version():
    assert f"\nversion: {bx.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"\n## {bx.__version__}\n" in (ROOT / "docs/releases.md").read_text()


@pytest.mark.packaging
def test_the_notebook_shows_what_it_computes():
    import nbclient
    import nbformat

    def shown(notebook):
        """Text and formulas. The bytes of a picture depend on Matplotlib's version."""
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return [o.get("text") or o.data.get("text/latex") or o.data["text/plain"] for o in outputs]

    notebook = nbformat.read(ROOT / "examples/paper.ipynb", as_version=4)
    stored = shown(notebook)
    assert shown(nbclient.NotebookClient(notebook, coalesce_streams=True).execute()) == stored


# For each name in limits.py: how its row in a table starts, and the words around its number.
LIMITS_IN_TABLES = {
    "EXACT_ENTRIES": ("exact traces of fractions", "{} entries"),
    "MODULAR_PRODUCTS": ("exact results", "work worth {} modular products"),
    "WEINGARTEN_DEGREE": ("`weingarten`", "degree {};"),
    "WEINGARTEN_PERMUTATION": ("`weingarten`", "unitary: a permutation of {}"),
    "EXACT_COEFFICIENTS_DEGREE": ("`coefficients` where modes grow", "| k = {};"),
    "CONJUGACY_CLASS_DEGREE": ("moment operators from a `ConjugacyClass`", "k = {}"),
    "DIAGRAM_ENTRIES": ("`apply`, `to_dense` from a random start", "{} entries of diagrams"),
    "TRACE_DEGREE": ("the same, on a small group", "The degree may be {}"),
    "ROUNDED_TRACE_DEGREE": ("the same, on a small group", "from a float matrix {}"),
    "UNITARY_TRACE_DEGREE": ("the same, on a small group", "on the unitary groups {}"),
    "TRACES": ("the same, on a small group", "at most {} traces"),
    "ENTRY_DEGREE": ("only in entries", "degree {} and"),
    "MONOMIALS": ("only in entries", "{} monomials with the same rows and columns"),
    "ENTRY_DEGREE_BY_CLASSES": ("the same, from a random start", "degree {} and"),
    "PARTIAL_DIAGRAMS": ("the same, from a random start", "{} partial diagrams"),
    "HAAR_MONOMIALS": ("only in entries", "From `Haar()`: {} monomials"),
    "HAAR_BLOCK": ("only in entries", "a block of {} entries"),
    "TERMS": ("among many others", "{} terms"),
    "FACTORS": ("among many others", "{} factors"),
    "LISTED_ENTRIES": ("in `np.asarray`", "{} terms in all entries"),
    "DIAGRAMS": ("anywhere |", "**Diagrams**, up to {}"),
    "DIAGONALISED_DIMENSION": ("anywhere, and is tiny", r"q^k \le {}"),
    "DIAGONALISED_COPIES": ("anywhere, and is tiny", "{} copies"),
    "EXACT_PRODUCTS": ("among many others", "{} different products of exact traces"),
    "STRING_PRODUCTS": ("among many others", "{} products of Pauli strings"),
    "DETERMINANT_SIZE": ("in other determinants", "size {}"),
    "DETERMINANT_TERMS": ("in other determinants", "{} products of traces"),
    "DETERMINANT_ENTRIES": ("in other determinants", "{} entries in the result"),
    "DETERMINANT_WORK": ("only in determinants", "**Characters**: {} products"),
    "TRANSMISSION_ORDER": ("only in traces of a block's powers", "**: order {};"),
    "TRANSMISSION_ORDER_BY_DIAGRAMS": ("only in traces of a block's powers", "order {} from"),
    "SHADOW_FORM_SIZE": ("`shadow_norm`", "q = {} if the form"),
    "SAMPLE_STEPS": ("`sample`", "{} steps"),
    "SITES": ("[circuits]", "| {} sites,"),
    "DEPTH": ("[circuits]", "depth {}"),
    "CIRCUIT_ORDER": ("a circuit's order", "| {};"),
    "START_ORDER": ("a circuit's order", "with a random start, {} on the unitary groups"),
    "SITE_DIMENSION": ("a circuit's sites", "d^(order − 1) ≤ {}"),
    "REPLICA_ENTRIES": ("a circuit's sites", "d^(2·order) ≤ {}"),
    "SITE_OPERATORS": ("a circuit's sites", "{} operators on a site"),
    "GATE_OPERATORS": ("a circuit's sites", "{} on a gate"),
    "GATE_ENTRIES": ("a circuit's sites", "{} entries for a gate"),
    "BOND": ("[circuits]", "bonds of {}"),
    "SWAPS": ("[circuits]", "{} swaps"),
    "CIRCUIT_PRODUCTS": ("[circuits]", "{} products"),
    "WINDOW": ("`operator_spreading`", "a window of {} weights"),
    "DRAWN": ("[circuits]", "{} sites times layers"),
}
# As in 8192, 20,000, 5e8, 4 million and $10^5$.
NUMBER = r"(\$10\^\d+\$|\d+(?:,\d{3})*(?:e\d+| million)?)"


def rows_of_limits():
    formulas = (ROOT / "docs/formulas.md").read_text().split("## How large")[1].split("```")[0]
    others = (ROOT / "docs/accuracy.md").read_text().split("## Limits")[1].split("**A symbolic")[0]
    return [line for line in (formulas + others).splitlines() if line.startswith("| ")]


def value_of(number):
    return float(number.strip("$").replace(",", "").replace(" million", "e6").replace("10^", "1e"))


@pytest.mark.parametrize("name", sorted({*filter(str.isupper, vars(limits)), *LIMITS_IN_TABLES}))
def test_the_tables_of_limits_have_every_limit(name):
    assert name in LIMITS_IN_TABLES, "add a line to LIMITS_IN_TABLES that says where it stands"
    start, phrase = LIMITS_IN_TABLES[name]
    rows = [row for row in rows_of_limits() if row.startswith(f"| {start}")]
    assert len(rows) == 1, f"exactly one row must start with {start!r}"
    stated = re.findall(NUMBER.join(map(re.escape, phrase.split("{}"))), rows[0])
    assert list(map(value_of, stated)) == [getattr(limits, name)], f"{phrase!r} in {rows[0]}"
