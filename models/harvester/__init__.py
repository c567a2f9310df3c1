"""A piezoelectric cantilever on a moving body, and the circuits that it feeds."""

from .beam import Beam, load_beam
from .circuit import Charger, Response, respond
from .shaking import Shaking, Spectrum

__all__ = ["Beam", "Charger", "Response", "Shaking", "Spectrum", "load_beam", "respond"]
