"""Loading a bitstream into a board."""

from pathlib import Path

from ..sim.tools import require_tool, run_tool
from .boards import Board


def require_loader() -> str:
    return require_tool("openFPGALoader", "openfpgaloader")


def load(bitstream: Path, board: Board) -> None:
    what = f"load {bitstream} into the {board.name} (is it plugged in, and may you use its USB?)"
    run_tool(what, [require_loader(), "--board", board.loader, bitstream.absolute()])
