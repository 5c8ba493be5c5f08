"""Writes the API pages from the docstrings: python scripts/api_pages.py docs/api

It fails if a function leaves a parameter undescribed or has no example.
"""

import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import brauerx as bx

PAGES = {
    "formulas": (
        "Formulas",
        "mean variance trace partial_trace det kron einsum identity coe cse ginibre Pauli Formula",
    ),
    "ensembles": (
        "Ensembles",
        "Ensemble Orthogonal Symplectic Unitary SpecialUnitary Haar Reflection ConjugacyClass",
    ),
    "curves": ("Curves", "Curve CurveArray"),
    "circuits": (
        "Circuits",
        "brickwork Circuit Gate Noise Measurement from_qiskit operator_spreading",
    ),
    "observables": (
        "Observables",
        "frame_potential design_time spectral_form_factor heat_conductance transmission_moment "
        "otoc purity shadow_norm",
    ),
    "moments": ("Moment operators", "MomentOperator weingarten"),
    "diagrams": (
        "Diagrams and classes",
        "Diagram diagrams compose ClassAlgebra StructureConstants load_table",
    ),
    "running": ("Threads and limits", "using runtime TooLargeError"),
}
PAGE_OF = {name: page for page, (_, names) in PAGES.items() for name in names.split()}
NOT_CONSTRUCTED = {
    "Formula",
    "CurveArray",
    "Ensemble",
    "MomentOperator",
    "Curve",
    "StructureConstants",
    "TooLargeError",
}
INTRODUCTION = """# API

Examples follow `import numpy as np, sympy, brauerx as bx`. Objects pickle. Names that begin with an
underscore are private, and so are the constructors of the classes shown without arguments.
"""


def signature(function: Any) -> inspect.Signature:
    whole = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for n, p in whole.parameters.items() if n != "self"]
    return whole.replace(parameters=parameters, return_annotation=whole.empty)


def sections(thing: Any) -> dict[str, str]:
    """A NumPy-style docstring by heading; the text before the first has the heading ""."""
    first, *rest = re.split(r"\n\n([\w ]+)\n-+\n", inspect.getdoc(thing) or "")
    return {"": first, **dict(zip(rest[::2], rest[1::2], strict=True))}


def prose(text: str) -> str:
    """On one line, with what Markdown would take for markup escaped outside code."""
    return re.sub(r"(`[^`]*`)|[*|\[]", lambda m: m[1] or "\\" + m[0], " ".join(text.split()))


def items(text: str) -> Iterator[str]:
    """A bullet for each `names : type` and the indented lines under it."""
    for head, body in re.findall(r"^(\S.*)((?:\n .*)*)", text, re.MULTILINE):
        names, _, kind = head.partition(" : ")
        meaning = f": {prose(body)}" if body else ""
        yield f"- `{names}`" + (f" ({prose(kind)})" if kind else "") + meaning


def link(name: str) -> str:
    """To a public name, or to a member of one; what is neither stays plain."""
    page = PAGE_OF.get(name.partition(".")[0])
    return f"[`{name}`]({page}.md#{name.replace('.', '').lower()})" if page else f"`{name}`"


def paragraphs(heading: str, text: str) -> Iterator[str]:
    if not heading:
        yield from map(prose, text.split("\n\n"))
    elif heading == "Examples":
        yield f"```pycon\n{text}\n\n```"
    elif heading == "Parameters":
        yield "\n".join(items(text))
    elif heading == "See Also":
        yield "See also " + ", ".join(map(link, text.split(", "))) + "."
    elif heading == "References":
        yield from (f"*Literature:* {prose(work)}" for work in text.split("\n\n"))
    elif "\n " not in text and " : " not in text:
        yield f"*{heading}:* {prose(text)}"
    else:
        yield f"*{heading}:*\n\n" + "\n".join(items(text))


def entry(level: int, name: str, thing: Any) -> Iterator[str]:
    parts = sections(thing)
    call = "" if name in NOT_CONSTRUCTED else signature(thing)
    if call:
        # The four groups share the parameters of their base class.
        owner = bx.Ensemble if thing in bx.Ensemble.__subclasses__() else thing
        heads = re.findall(r"^\S[^:\n]*", sections(owner).get("Parameters", ""), re.MULTILINE)
        assert set(call.parameters) == set(re.findall(r"\w+", " ".join(heads))), name
        assert "Examples" in parts, name
    title, usage = name, name if "." in name else f"bx.{name}"
    if name.endswith(".__call__"):
        title, usage = f"Calling a {name.partition('.')[0]}", "result"
    yield f"{'#' * level} {title}"
    if call:
        yield f"`{usage}{call}`"
    for heading, text in parts.items():
        yield from paragraphs(heading, text)


def entry_with_members(name: str) -> Iterator[str]:
    thing = getattr(bx, name)
    yield from entry(2, name, thing)
    members = vars(thing) if inspect.isclass(thing) else {}
    public = {m: value for m, value in members.items() if m == "__call__" or m[0] != "_"}
    if values := [f"- `.{m}`: {prose(v.__doc__)}" for m, v in public.items() if not callable(v)]:
        yield "*Attributes:*\n\n" + "\n".join(values)
    for member, value in public.items():
        if callable(value):
            yield from entry(3, f"{name}.{member}", value)


def subject_page(title: str, names: str) -> str:
    contents = ", ".join(map(link, names.split())) + "."
    entries = [paragraph for name in names.split() for paragraph in entry_with_members(name)]
    return "\n\n".join([f"# {title}", contents, *entries]) + "\n"


def index_page() -> str:
    rows = (
        f"| [{title}]({page}.md) | {', '.join(map(link, names.split()))} |\n"
        for page, (title, names) in PAGES.items()
    )
    return INTRODUCTION + "\n| subject | names |\n| --- | --- |\n" + "".join(rows)


assert set(PAGE_OF) == set(bx.__all__) - {"U", "__version__"}
folder = Path(sys.argv[1])
folder.mkdir(exist_ok=True)
(folder / "README.md").write_text(index_page())
for page, (title, names) in PAGES.items():
    (folder / f"{page}.md").write_text(subject_page(title, names))
