"""The orientation filters, and the base class for a filter of your own."""

from .base import Filter
from .thesis import Thesis, ThesisBias

__all__ = ["Filter", "Thesis", "ThesisBias"]
