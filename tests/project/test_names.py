"""The rules of docs/contributing.md on names and docstrings that a program can check."""

import ast
from collections import defaultdict
from pathlib import Path

import manual

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "python/brauerx"
NODES = [
    (path.relative_to(PACKAGE), node)
    for path in sorted(PACKAGE.rglob("*.py"))
    for node in ast.walk(ast.parse(path.read_text()))
    if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
]
# A docstring that begins with one of these leaves its subject to be guessed.
VAGUE_OPENINGS = {"Of", "With", "For", "From", "As", "In", "By", "It", "Its", "At", "And", "Those"}


def test_each_module_and_class_says_what_it_is():
    silent = [
        (str(path), getattr(node, "name", "the module"))
        for path, node in NODES
        if not isinstance(node, ast.FunctionDef) and not ast.get_docstring(node)
    ]
    assert not silent


def test_each_docstring_names_its_subject():
    docstrings = ((path, ast.get_docstring(node)) for path, node in NODES)
    vague = [(str(path), x[:50]) for path, x in docstrings if x and x.split()[0] in VAGUE_OPENINGS]
    assert not vague


def test_no_two_classes_share_a_name():
    places = defaultdict(list)
    for path, node in NODES:
        if isinstance(node, ast.ClassDef):
            places[node.name.lstrip("_")].append(str(path))
    assert not {name: paths for name, paths in places.items() if len(paths) > 1}


def test_the_tests_have_a_folder_for_each_layer():
    layers = {path.parent.name.lstrip("_") for path in PACKAGE.glob("*/__init__.py")}
    assert layers <= {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}


def test_the_examples_of_new_classes_are_those_that_run():
    sources = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    examples = manual.blocks(ROOT / "docs/contributing.md", "py")
    assert len(examples) == 5
    assert [example for example in examples if example not in sources] == []
