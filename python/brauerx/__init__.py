"""Moments of Brownian motion on the orthogonal and symplectic groups, for any degree.

The method is that of Z. Tan and P. W. Brouwer, *Brownian Motion in Orthogonal and Symplectic
Groups*, called "the paper" throughout.
"""

from ._algebra import ClassAlgebra
from ._chaos import design_time, frame_potential, spectral_form_factor
from ._core import TooLargeError, __version__
from ._curves import Curve
from ._diagrams import Diagram, compose, diagrams
from ._ensembles import Ensemble, Orthogonal, Symplectic
from ._moment_operator import MomentOperator
from ._networks import U
from ._runtime import runtime, using
from ._scrambling import otoc, purity
from ._shadows import shadow_norm
from ._shards import load_table
from ._starts import ConjugacyClass, Reflection
from ._structure import StructureConstants
from ._transport import heat_conductance
from ._weingarten import weingarten

__all__ = [
    "ClassAlgebra",
    "ConjugacyClass",
    "Curve",
    "Diagram",
    "Ensemble",
    "MomentOperator",
    "Orthogonal",
    "Reflection",
    "StructureConstants",
    "Symplectic",
    "TooLargeError",
    "U",
    "__version__",
    "compose",
    "design_time",
    "diagrams",
    "frame_potential",
    "heat_conductance",
    "load_table",
    "otoc",
    "purity",
    "runtime",
    "shadow_norm",
    "spectral_form_factor",
    "using",
    "weingarten",
]
