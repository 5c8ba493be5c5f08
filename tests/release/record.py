"""What a release promises to keep. With that release installed, this writes its fixtures:

python tests/release/record.py tests/data/release-VERSION
"""

import argparse
import hashlib
import inspect
import json
import pickle
import subprocess
import sys
from functools import cache, partial
from pathlib import Path

import numpy as np
import sympy

import brauerx as bx
from brauerx._cli.parser import build_parser

TURN = np.array([[0.6, 0.8], [-0.8, 0.6]])
RESULTS = {
    "moment": "moment --k 3 --q 8 2^70 --t 0 0.1 inf",
    "trace": "trace --powers 1 2 --group symplectic --reflections 2 --q 4 6 --t 0.1 inf",
    "frame-potential": "frame-potential --k 2 --q 5 --log 0.01 1 3",
    "form-factor": "form-factor --order 2 --cumulant --q 5 --linear 0 1 3",
    "conductance": "conductance --q1 2 --q 5 --t 0.2",
    "unitary": "moment --group unitary --k 2 --conjugates 1 --q 5 --t 0.1 inf",
    "transmission": "transmission --powers 2 --q1 2 --q 5 --haar --t 0",
    "purity": "purity --dims 2 4 --t 0.1 inf",
    "otoc": "otoc --paulis XI IZ --group special-unitary --t 0.1 inf",
    "circuit": "circuit purity --n 4 --t 0.1 inf --noise dephasing --p 0 0.1 --depth 0..2",
    "spreading": "spreading --group unitary --t inf",
}


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


@cache
def shadow_in_symbols():
    return bx.shadow_norm(bx.Unitary(2, bx.Haar()), sympy.MatrixSymbol("O", 2, 2), 0)


def public_things():
    """By name: what brauerx exports, and the objects that its functions return."""
    small = bx.Orthogonal(2)
    return {name: getattr(bx, name) for name in bx.__all__} | {
        "U": bx.U,
        "einsum()": small.einsum("ab", bx.U),
        "shadow_norm()": bx.shadow_norm(small, np.diag([1, -1]), [1, 0]),
        "draw()": bx.Diagram([1, 0]).draw(),
        "runtime()": bx.runtime(),
        "structure_constants()": bx.ClassAlgebra(1).structure_constants(),
        "shadow_norm(Pauli)": bx.shadow_norm(small, bx.Pauli("Z"), 0),
        "shadow_norm(symbol)": shadow_in_symbols(),
        "terms[0]": small.trace_moment([1]).terms[0],
    }


def interface():
    """The parameters of each function and method; None for other attributes."""
    made_for_the_user = (
        bx.Curve,
        bx.CurveArray,
        bx.Formula,
        bx.MomentOperator,
        bx.StructureConstants,
        bx.TooLargeError,
    )
    found = {}
    for name, thing in public_things().items():
        is_called = callable(thing) and not any(thing is kind for kind in made_for_the_user)
        found[name] = parameters(thing) if is_called else None
        members = [] if isinstance(thing, str) or thing is bx.TooLargeError else dir(thing)
        for member in (m for m in members if not m.startswith("_")):
            value = inspect.getattr_static(thing, member)
            found[f"{name}.{member}"] = parameters(value) if inspect.isfunction(value) else None
    return found


def flags():
    """For each command and flag: how many values it takes, and whether it is required."""
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{name} {flag}": [action.nargs, action.required]
        for name, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings
    }


def class_order():
    algebras = map(bx.ClassAlgebra, range(1, 17))
    return [
        hashlib.sha256(" ".join(a.labels).encode() + a.representatives.tobytes()).hexdigest()
        for a in algebras
    ]


def samples():
    ensembles = {
        "orthogonal": bx.Orthogonal(5),
        "symplectic": bx.Symplectic(6),
        "reflected": bx.Orthogonal(4, bx.Reflection(1)),
        "reflected symplectic": bx.Symplectic(4, bx.Reflection(2)),
        "conjugated": bx.Orthogonal(2, bx.ConjugacyClass(TURN)),
        "fixed": bx.Symplectic(2, TURN, [[0, 1], [-1, 0]]),
        "unitary": bx.Unitary(4, bx.Reflection(1)),
        "special unitary": bx.SpecialUnitary(3),
        "haar": bx.Orthogonal(3, bx.Haar()),
    }
    drawn = {name: e.sample([0.3, 0.01, np.inf, 0], 3, rng=1) for name, e in ensembles.items()}
    drawn["long steps"] = bx.Orthogonal(3).sample(2, 2, rng=2, step=0.7)
    for ens in (bx.Orthogonal(301), bx.Symplectic(270), bx.Unitary(280)):  # in several blocks
        drawn[f"large {ens.group}"] = ens.sample([0.2 / ens.q, np.inf], 1, 3)[..., ::29, ::31]
    return drawn


def objects():
    """Each kind of thing that pickles, with what to ask of it."""
    q, small = sympy.Symbol("q"), bx.Orthogonal(2)
    linear = bx.Symplectic(2, TURN).moment_operator(2).linear_operator(0.3)
    V, W, A = bx.Unitary(2).matrix(), bx.Orthogonal(q).matrix(), sympy.MatrixSymbol("A", q, q)

    def itself(x):
        return x

    def rounded(x):
        return np.round(x, 9).tolist()

    def at_times(x):
        return rounded(x([0.1, np.inf]))

    def purities(x):
        return rounded(x.purity([0], [1, 2]))

    def acts(x):
        return rounded([x @ np.arange(4), x.H @ np.arange(4)])

    noise, S = bx.Noise("dephasing", 0.1), bx.coe(2) @ bx.cse(2) @ bx.ginibre(2, 2)
    gate = bx.Gate(bx.Unitary(4), (0, 1), 0.3)
    pair, X = np.kron(W, W), sympy.MatrixSymbol("X", q**2, q**2)
    twirl = bx.mean(bx.partial_trace(pair @ X @ pair.T, (q, q), [0]))

    things = {
        "diagram": (bx.Diagram([1, 0, 3, 2]), itself),
        "algebra": (bx.ClassAlgebra(3), itself),
        "table": (bx.ClassAlgebra(3).structure_constants("symplectic"), itself),
        "reflection": (bx.Reflection(2), itself),
        "conjugacy class": (bx.ConjugacyClass(TURN), lambda x: x.V.tolist()),
        "ensemble": (bx.Symplectic(2, TURN, [[0, 1], [-1, 0]]), lambda x: (repr(x), x.form[0, 1])),
        "symbolic ensemble": (bx.Orthogonal(q, bx.Reflection()), repr),
        "operator": (bx.Orthogonal(5).moment_operator(3), lambda x: at_times(x.coefficients)),
        "curve": (small.moment_operator(4).curve("S~"), itself),
        "closed form": (bx.Orthogonal(q).moment_operator(3).curve("S"), itself),
        "rounded curve": (bx.otoc(small, TURN, 1j * TURN + 1), at_times),
        "terms": (small.trace_moment([2]).terms, lambda x: [term._asdict() for term in x]),
        "symbolic terms": (bx.Orthogonal(q).trace_moment([2]).terms, itself),
        "runtime": (bx.runtime(), lambda x: (x._fields, x.available_kernels[0])),
        "linear operator": (linear, acts),
        "its adjoint": (linear.H, acts),
        "symbol": (bx.U.conj(), repr),
        "scalar network": (small.einsum("ab,ba", bx.U, bx.U), at_times),
        "network": (small.einsum("ab,bc,cd->ad", bx.U.T, TURN, bx.U), at_times),
        "diagonalised network": (small.einsum("ab,ab,ab,ab,ab,ab->a", *[bx.U] * 6), at_times),
        "shadow": (bx.shadow_norm(small, np.diag([1, -1]), [1, 0]), at_times),
        "picture": (bx.Diagram([1, 0]).draw(), lambda x: type(x.figure)),
        "error": (bx.TooLargeError("too large"), repr),
        "bound method": (small.moment_operator(2).coefficients, at_times),
        "partial": (partial(bx.weingarten, [2]), lambda x: x(5)),
        "haar": (bx.SpecialUnitary(3, bx.Haar()), repr),
        "walled algebra": (bx.ClassAlgebra(2, 1), itself),
        "walled table": (bx.ClassAlgebra(2, 2).structure_constants(), itself),
        "unitary operator": (
            bx.Unitary(3).moment_operator(2, 1),
            lambda x: at_times(x.coefficients),
        ),
        "special unitary curve": (bx.SpecialUnitary(q).trace_moment([2, -1]), itself),
        "further symbols": (bx.heat_conductance(bx.Orthogonal(q), sympy.Symbol("q1")), itself),
        "matrix symbols": (bx.mean(bx.trace(W @ A) ** 2), lambda x: x.to_sympy()),
        "formula": (V @ TURN @ V.H @ bx.Pauli("Y"), lambda x: at_times(bx.mean(x))),
        "pauli": (bx.Pauli("XZ"), repr),
        "curve array": (bx.mean(V @ bx.Pauli("Z") @ V.H), at_times),
        "circular and Gaussian": (bx.trace(S @ S.H), lambda x: bx.mean(x).limit),
        "determinant": (abs(bx.det(bx.identity(2) - V)) ** 2, lambda x: at_times(bx.mean(x))),
        "slice": (bx.trace(W[:1, 1:] @ W[:1, 1:].T), lambda x: bx.mean(x).limit),
        "subsystems": (twirl, lambda x: at_times(x.subs({q: 2, X: np.diag([1, 2, 3, 5])}))),
        "curve with assumptions": (
            bx.Orthogonal(q, bx.Haar()).trace_moment([1] * 6),
            lambda x: x.subs({q: 2}).limit,
        ),
        "pauli with a phase": (bx.Pauli("-iXZ"), repr),
        "pauli shadow": (bx.shadow_norm(small, bx.Pauli("Z"), 0), at_times),
        "shadow in symbols": (shadow_in_symbols(), lambda x: x.limit),
        "noise": (noise, repr),
        "measurement": (bx.Measurement(0.2), repr),
        "gate": (gate, repr),
        "circuit": (bx.Circuit([2, 2], [[gate], [bx.Gate(TURN, [1])]]), purities),
        "brickwork": (
            bx.brickwork(bx.Orthogonal(4), 4, 0.5, noise=noise, measurement=0.1),
            purities,
        ),
    }
    # A Matplotlib figure pickles only for its own version, so the picture goes without one.
    things["picture"][0].figure = None
    return things


def functions_and_classes():
    """These pickle as the module that holds them and their name."""
    things = public_things()
    returned = ("U", "draw()", "runtime()", "terms[0]", *(x for x in things if "norm(" in x))
    exported = {name: things[name] for name in bx.__all__ if name not in ("U", "__version__")}
    return exported | {name: type(things[name]) for name in returned}


def write_results(folder):
    for name, line in RESULTS.items():
        for suffix in ("json", "npz", "csv"):
            command = [sys.executable, "-m", "brauerx", *line.split()]
            subprocess.run([*command, "--out", folder / f"{name}.{suffix}"], check=True)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    promises = {"interface": interface(), "flags": flags(), "class order": class_order()}
    (folder / "promises.json").write_text(json.dumps(promises) + "\n")
    np.savez(folder / "samples.npz", **samples())
    values = {name: value for name, (value, _) in objects().items()}
    (folder / "objects.pickle").write_bytes(pickle.dumps(values))
    (folder / "functions.pickle").write_bytes(pickle.dumps(functions_and_classes()))
    write_results(folder)
    table = f"-m brauerx table --k 2 --conjugates 1 --out {folder}/walled-table"
    subprocess.run([sys.executable, *table.split()], check=True)
