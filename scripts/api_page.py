"""Prints the API page from the docstrings: python scripts/api_page.py > docs/api.md"""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import brauerx as bx

SECTIONS = {
    "Ensembles": "Orthogonal Symplectic Unitary SpecialUnitary Ensemble Haar Reflection "
    "ConjugacyClass MomentOperator",
    "Formulas": "mean trace einsum Formula Pauli CurveArray",
    "Exact results": "Curve weingarten",
    "Applications": (
        "frame_potential design_time spectral_form_factor heat_conductance "
        "transmission_moment otoc purity shadow_norm"
    ),
    "Diagrams and classes": "Diagram diagrams compose ClassAlgebra StructureConstants load_table",
    "Running": "using runtime TooLargeError",
}
NOT_CONSTRUCTED = {
    "Formula",
    "CurveArray",
    "Ensemble",
    "MomentOperator",
    "Curve",
    "StructureConstants",
    "TooLargeError",
}


def signature(function: Any) -> str:
    whole = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for n, p in whole.parameters.items() if n != "self"]
    return str(whole.replace(parameters=parameters, return_annotation=whole.empty))


def row(name: str, thing: Any) -> str:
    summary = (inspect.getdoc(thing) or "").split("\n\n")[0].replace("\n", " ")
    escaped = re.sub(r"`[^`]*`|[|*]", lambda m: re.sub(r"([|*])", r"\\\1", m[0]), summary)
    return f"| `{name}` | {escaped} |"


def rows(name: str) -> Iterator[str]:
    thing = getattr(bx, name)
    yield row(f"bx.{name}" + ("" if name in NOT_CONSTRUCTED else signature(thing)), thing)
    for member, value in vars(thing).items() if inspect.isclass(thing) else ():
        if not member.startswith("_"):
            yield row(f".{member}" + (signature(value) if callable(value) else ""), value)


listed = {name for names in SECTIONS.values() for name in names.split()}
assert listed == set(bx.__all__) - {"U", "__version__"}
print("# API\n")
print("After `import brauerx as bx`. `help(...)` gives each one's parameters and an example.")
print("Every `t` is a number or an array of any shape and order, and may hold 0 and `np.inf`.")
print("Objects pickle. Names that begin with an underscore are private, and so are the")
print("constructors of the classes listed without arguments.")
for title, names in SECTIONS.items():
    print(f"\n## {title}\n\n| name | what it is |\n| --- | --- |")
    for name in names.split():
        print(*rows(name), sep="\n")
