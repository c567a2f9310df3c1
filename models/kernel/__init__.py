"""Writing a filter: traced arithmetic from which model and hardware both derive."""

from .functions import clip, maximum, minimum, normalise, reciprocal, rsqrt, select, solve, within
from .tracer import State, Tracer
from .value import Value

__all__ = [
    "State",
    "Tracer",
    "Value",
    "clip",
    "maximum",
    "minimum",
    "normalise",
    "reciprocal",
    "rsqrt",
    "select",
    "solve",
    "within",
]
