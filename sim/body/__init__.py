"""A body that wears nodes: from BVH or the built-in figure to what each node measures."""

from .clips import load_movement, save_movement
from .network import Network, simulate
from .nodes import Node
from .skeleton import Movement

__all__ = ["Movement", "Network", "Node", "load_movement", "save_movement", "simulate"]
