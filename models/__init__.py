"""Filters, their fixed-point arithmetic, and the designs that join the two."""

from .design import Architecture, Design
from .design_file import load_design, save_design
from .errors import CheckFailed, KinemoteError
from .sensors import Sensors

__all__ = [
    "Architecture",
    "CheckFailed",
    "Design",
    "KinemoteError",
    "Sensors",
    "load_design",
    "save_design",
]
