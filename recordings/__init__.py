"""Reading and writing IMU logs."""

from .calibration import Calibration
from .reading import read
from .recording import Recording
from .writing import write, write_table

__all__ = ["Calibration", "Recording", "read", "write", "write_table"]
