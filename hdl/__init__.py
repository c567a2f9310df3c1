"""The hardware of a design."""

from .core import Core
from .verilog import core_verilog

__all__ = ["Core", "core_verilog"]
