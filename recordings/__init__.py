"""Reading and writing IMU logs."""

from .reading import read
from .recording import Recording
from .writing import write, write_table

__all__ = ["Recording", "read", "write", "write_table"]
