"""import-linter holds the Python layers; this holds those of cpp/src."""

import re
from pathlib import Path

SOURCES = Path(__file__).parents[2] / "cpp" / "src"
LAYERS = [
    "runtime",
    "exact",
    "diagrams",
    "classes",
    "tables",
    "exponential",
    "polynomials",
    "tensors",
    "sampling",
    "formulas",
    "circuits",
]
# An installed header belongs to the layer of its source file.
INSTALLED = {f"{path.stem}.hpp": path.parent.name for path in SOURCES.glob("*/*.cpp")}
INSTALLED["kernels.hpp"] = "diagrams"


def test_each_layer_includes_only_those_before_it():
    assert sorted(path.name for path in SOURCES.iterdir()) == sorted(LAYERS)
    for path in SOURCES.rglob("*.?pp"):
        allowed = LAYERS[: LAYERS.index(path.relative_to(SOURCES).parts[0]) + 1]
        for folder, header in re.findall(r'#include "(\w+)/(.*)"', path.read_text()):
            assert (INSTALLED[header] if folder == "brauerx" else folder) in allowed, path
