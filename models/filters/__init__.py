"""The orientation filters, and the base class for a filter of your own."""

from .base import Filter
from .lean import Lean
from .thesis import Thesis, ThesisBias

__all__ = ["Filter", "Lean", "Thesis", "ThesisBias"]
