"""Moments of Brownian motion on the orthogonal, symplectic and unitary groups, for any degree.

The method is that of Z. Tan and P. W. Brouwer, *Brownian Motion in Orthogonal and Symplectic
Groups*, called "the paper" throughout.
"""

from . import _old_pickles
from ._algebra.class_algebra import ClassAlgebra
from ._algebra.diagrams import Diagram, compose, diagrams
from ._algebra.shards import load_table
from ._algebra.structure import StructureConstants
from ._algebra.weingarten import weingarten
from ._applications.chaos import design_time, frame_potential, spectral_form_factor
from ._applications.scrambling import otoc, purity
from ._applications.shadows import shadow_norm
from ._applications.transport import heat_conductance, transmission_moment
from ._circuits.brickwork import brickwork
from ._circuits.channels import Measurement, Noise
from ._circuits.circuit import Circuit
from ._circuits.gates import Gate
from ._circuits.qubit_order import from_qiskit
from ._circuits.spreading import operator_spreading
from ._core import TooLargeError, __version__
from ._curves.curve import Curve
from ._ensembles import Ensemble, Orthogonal, SpecialUnitary, Symplectic, Unitary
from ._formulas.curve_array import CurveArray
from ._formulas.determinants import det
from ._formulas.factors import Pauli
from ._formulas.formula import Formula, einsum, identity, trace
from ._formulas.means import mean, variance
from ._formulas.placeholder import U
from ._formulas.stationary import coe, cse, ginibre
from ._formulas.subsystems import kron, partial_trace
from ._moments.operator import MomentOperator
from ._process.starts import ConjugacyClass, Haar, Reflection
from ._runtime.settings import runtime, using

_old_pickles.register()

__all__ = [
    "Circuit",
    "ClassAlgebra",
    "ConjugacyClass",
    "Curve",
    "CurveArray",
    "Diagram",
    "Ensemble",
    "Formula",
    "Gate",
    "Haar",
    "Measurement",
    "MomentOperator",
    "Noise",
    "Orthogonal",
    "Pauli",
    "Reflection",
    "SpecialUnitary",
    "StructureConstants",
    "Symplectic",
    "TooLargeError",
    "U",
    "Unitary",
    "__version__",
    "brickwork",
    "coe",
    "compose",
    "cse",
    "design_time",
    "det",
    "diagrams",
    "einsum",
    "frame_potential",
    "from_qiskit",
    "ginibre",
    "heat_conductance",
    "identity",
    "kron",
    "load_table",
    "mean",
    "operator_spreading",
    "otoc",
    "partial_trace",
    "purity",
    "runtime",
    "shadow_norm",
    "spectral_form_factor",
    "trace",
    "transmission_moment",
    "using",
    "variance",
    "weingarten",
]
