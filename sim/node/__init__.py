"""Recordings through the adaptive node, and its Verilog against its model."""

from .wearing import Worn, wear

__all__ = ["Worn", "wear"]
