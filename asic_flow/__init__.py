"""Area, timing and energy in a standard-cell library."""

from .figures import Figures
from .flow import measure
from .pdks import find_pdk

__all__ = ["Figures", "find_pdk", "measure"]
