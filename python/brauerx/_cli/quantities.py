"""The commands that compute a quantity over matrix sizes and times.

Each public function runs one command on its parsed flags. A `title` heads the table of results, and
`typeset` is the quantity in LaTeX, for a plot.
"""

from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from .._algebra.classes import shared_classes
from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._algebra.names import names_by_label
from .._algebra.weingarten import weingarten as weingarten_function
from .._applications import scrambling
from .._applications.chaos import frame_potential, spectral_form_factor
from .._applications.transport import heat_conductance, transmission_moment
from .._curves.curve import Curve
from .._ensembles import Ensemble
from .._formulas.factors import Pauli
from .._runtime import checks
from .._runtime.optional import Size, sympy
from .request import Request
from .streams import standard_output


def _run(
    options: Namespace, title: str, typeset: str, curve: Callable[..., Curve], **parameters: Any
) -> None:
    """Run a command whose quantity is curve(ensemble, **parameters)."""
    request = Request(options, title, typeset, **parameters)
    if options.symbolic:
        request.print_formulas(lambda ensemble: [("", curve(ensemble, **parameters))])
    else:
        request.emit(
            [curve(ensemble, **parameters)(request.times) for ensemble in request.ensembles]
        )


def moment(options: Namespace) -> None:
    """Run `brauerx moment`, which has a value for each class as well."""
    degree = Degree.checked(options.k, options.conjugates)
    reduced = options.reduced
    Group.named(options.group).check_degree(degree)
    k = ",".join(map(checks.shown, degree.arguments))
    if reduced and options.symbolic:
        raise ValueError("--reduced needs times, and does not go with --symbolic")
    title = f"{'Reduced coefficients' if reduced else 'Coefficients'} of U_{k}(t)"
    sides = dict(zip(Degree._fields, degree.arguments, strict=False))
    request = Request(
        options, title, rf"$|$coefficient$|$ in $U_{{{k}}}(t)$", **sides, reduced=reduced
    )
    classes = shared_classes(degree)
    chosen = [classes.position("--classes", key) for key in options.classes or []]
    labels = [classes.core.label(a) for a in chosen] or list(classes.labels)
    known = names_by_label(degree)
    names = [known.get(label, "") for label in labels]

    def curves(ensemble: Ensemble) -> Iterable[tuple[str, Curve]]:
        operator = ensemble.moment_operator(*degree)
        for label, name in zip(labels, names, strict=True):
            yield f"{label} ({name}): " if name else f"{label}: ", operator.curve(label)

    if options.symbolic:
        request.print_formulas(curves)
        return
    by_size = []
    for ensemble in request.ensembles:
        values = ensemble.moment_operator(*degree).coefficients(request.times, reduced)
        by_size.append(values[:, chosen] if chosen else values)
    request.emit(by_size, labels, names)


def _superscript(exponent: int) -> str:
    """An exponent in LaTeX, or nothing for 1."""
    return "" if exponent == 1 else f"^{{{exponent}}}"


def _typeset_traces(powers: list[int], normalized: bool) -> str:
    """The mean of the product of tr U^p over these powers, in LaTeX."""
    factors = []
    for power, count in Counter(powers).items():
        factor = r"\mathrm{tr}\,U" + _superscript(power)
        factors.append(factor if count == 1 else f"({factor})^{{{count}}}")
    scale = "/q" + _superscript(len(powers)) if normalized else ""
    return r"$\langle " + r"\;".join(factors) + rf"\rangle{scale}$"


def trace(options: Namespace) -> None:
    powers, normalized = options.powers, not options.unnormalized
    title = f"{'Normalized trace' if normalized else 'Trace'} moment of powers {powers}"
    typeset = _typeset_traces(powers, normalized)
    _run(options, title, typeset, Ensemble.trace_moment, powers=powers, normalized=normalized)


def potential(options: Namespace) -> None:
    k = options.k
    _run(options, f"Frame potential F^({k})", f"$F^{{({k})}}$", frame_potential, k=k)


def _statistic(
    options: Namespace, of: str, typeset: str, curve: Callable[..., Curve], **parameters: Any
) -> None:
    """Run a command for a moment or cumulant of the quantity that `of` names."""
    order, cumulant = options.order, options.cumulant
    title = f"{'Cumulant' if cumulant else 'Moment'} {order} of {of}"
    power = typeset if order == 1 else f"({typeset})^{{{order}}}"
    label = rf"$\langle {power}\rangle{'_c' if cumulant and order != 1 else ''}$"
    _run(options, title, label, curve, **parameters, order=order, cumulant=cumulant)


def form_factor(options: Namespace) -> None:
    _statistic(options, "|tr U|^2", r"|\mathrm{tr}\,U|^2", spectral_form_factor)


def _first_modes(options: Namespace) -> Size:
    """The modes q1 on the first side. If left out it is a symbol, and q defaults to q1 + q2."""
    if options.q1 is not None:
        return options.q1
    if not options.symbolic:
        raise ValueError("--q1 is required, unless with --symbolic")
    q1, q2 = sympy.symbols("q1 q2")
    options.q = options.q or [q1 + q2]
    return q1


def conductance(options: Namespace) -> None:
    q1 = _first_modes(options)
    _statistic(options, f"G_Q/G_Q,0 with q1 = {q1}", "G_Q/G_{Q,0}", heat_conductance, q1=q1)


def transmission(options: Namespace) -> None:
    q1, powers = _first_modes(options), options.powers
    title = f"Transmission moment of powers {powers} with q1 = {q1}"
    typeset = _typeset_traces(powers, normalized=False).replace("U", "T")
    _run(options, title, typeset, transmission_moment, q1=q1, powers=powers)


def _pair(flag: str, values: list[Any]) -> list[Any]:
    if len(values) != 2:
        raise ValueError(f"{flag} takes two values, not {len(values)}")
    return values


def purity(options: Namespace) -> None:
    if options.dims is None and not options.symbolic:
        raise ValueError("--dims is required, unless with --symbolic")
    dims = _pair("--dims", options.dims or sympy.symbols("d_A d_B"))
    options.q = [dims[0] * dims[1]]
    order, state = options.order, options.state
    title = f"Mean of tr rho_A^{order}"
    typeset = rf"$\langle\mathrm{{tr}}\,\rho_A^{{{order}}}\rangle$"
    # Sizes and indices are stored as text, since they may be beyond 64 bits.
    stored = {"dims": list(map(str, dims)), "state": str(state), "order": order}
    _run(options, title, typeset, lambda x, **_: scrambling.purity(x, state, dims, order), **stored)


def otoc(options: Namespace) -> None:
    a, b = map(Pauli, _pair("--paulis", options.paulis))
    options.q = [a.shape[0]]
    title = "OTOC of {} and {}".format(*options.paulis)
    typeset = r"$\langle\mathrm{tr}\,A(t)\,B\,A(t)\,B\rangle/q$"
    _run(options, title, typeset, lambda x, **_: scrambling.otoc(x, a, b), paulis=options.paulis)


def weingarten(options: Namespace) -> None:
    for q in options.q or [sympy.Symbol("q")]:
        value = weingarten_function(options.type, q, options.group)
        text = sympy.latex(value) if options.latex else value
        print(f"q = {q}: {text}" if len(options.q or []) > 1 else text, file=standard_output())
