"""Sphinx's settings. Its source folder is the whole clone, so that links work as in plain files."""

import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

project = html_title = "brauerx"
root_doc = "README"
include_patterns = ["README.md", "docs/**.md"]
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # a prime is part of a name
html_theme = "furo"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = html_use_index = False


def add_contents(_app: Sphinx, name: str, source: list[str]) -> None:
    """The side bar repeats the table of pages in each README."""
    if not name.endswith("README"):
        return
    table = source[0].rpartition("| --- |")[2]
    for caption, row in re.findall(r"^\| (.*?) \|(.*)", table, re.MULTILINE):
        pages = dict.fromkeys(re.findall(r"\(([^)#]*)\.md\)", caption + row))
        options = f":caption: {caption}\n" if name == root_doc else ""
        source[0] += f"\n```{{toctree}}\n:hidden:\n{options}\n" + "\n".join(pages) + "\n```\n"


def typeset(writer: HTML5Translator, node: nodes.Element) -> None:
    """As MathML, so that reading a page needs no script and no network."""
    mathml = convert(node.astext(), display="inline" if isinstance(node, nodes.math) else "block")
    if "\\" in mathml:
        logging.getLogger(__name__).warning("unknown command in %s", node.astext(), location=node)
    writer.body.append(mathml.replace("<math ", '<math style="font-size: 115%" ', 1))
    raise nodes.SkipNode


def add_front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_front_page)
    app.add_html_math_renderer("mathml", (typeset, None), (typeset, None))
