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


def test_the_tables_of_limits_have_every_limit():
    table = (ROOT / "docs/formulas.md").read_text().split("## How large")[1].split("```")[0]
    table += (ROOT / "docs/accuracy.md").read_text().split("## Limits")[1]
    text = re.sub(r"(?<=\d),(?=\d{3})", "", table).replace(" million", "e6").replace("10^", "1e")
    stated = set(map(float, re.findall(r"\d+(?:e\d+)?", text.split("**A symbolic")[0])))
    assert not {name: x for name, x in vars(limits).items() if name.isupper() and x not in stated}
