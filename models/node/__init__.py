"""The adaptive node: its policy, its bit-true model, its radio frames and its power."""

from .frames import orientations_in, shares_in
from .model import NodeRun, run_node
from .parts import Parts, load_parts
from .policy import Policy, load_policy, save_policy
from .settings import Settings

__all__ = [
    "NodeRun",
    "Parts",
    "Policy",
    "Settings",
    "load_parts",
    "load_policy",
    "orientations_in",
    "run_node",
    "save_policy",
    "shares_in",
]
