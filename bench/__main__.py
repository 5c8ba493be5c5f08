import argparse
import importlib

BENCHMARKS = [
    "coefficients",
    "late",
    "grids",
    "scaling",
    "diagrams",
    "tables",
    "large_table",
    "exact",
    "haar",
    "tuned",
    "tensors",
    "formulas",
    "symbols",
    "routes",
    "fast_routes",
    "arrays",
    "unitary",
    "sampling",
    "circuits",
    "small",
    "wheel",
    "limits",
    "accuracy",
    "random_formulas",
    "random_circuits",
]

parser = argparse.ArgumentParser(prog="scripts/bench")
parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; default: all")
names = parser.parse_args().names or BENCHMARKS
if unknown := set(names) - set(BENCHMARKS):
    parser.error(f"no benchmark named {', '.join(sorted(unknown))}")
for name in names:
    module = importlib.import_module(f"bench.{name}")
    print(f"{name}: {module.__doc__}", flush=True)
    module.run()
