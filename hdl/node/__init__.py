"""The hardware of the adaptive node."""

from .top import Node
from .verilog import node_verilog

__all__ = ["Node", "node_verilog"]
