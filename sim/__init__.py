"""Simulated sensors, and simulation of the hardware."""

from .engines import Estimate, estimate
from .motion import simulated_motion

__all__ = ["Estimate", "estimate", "simulated_motion"]
