"""Running Yosys, nextpnr and the packers that pip installs as WebAssembly."""

import os
import sys
from collections.abc import Sequence
from importlib import util
from pathlib import Path

from ..models.errors import KinemoteError
from ..sim.tools import run_tool


def run_yowasp(package: str, tool: str, arguments: Sequence[str], work: Path, what: str) -> str:
    """The tool's output. Name files relative to `work`: the tool has a /tmp of its own."""
    module = package_folder(package).name
    call = f"import sys, {module}; sys.exit({module}.run_{tool.replace('-', '_')}(sys.argv[1:]))"
    env = {name: value for name, value in os.environ.items() if name != "YOWASP_MOUNT"}
    return run_tool(what, [sys.executable, "-c", call, *arguments], work, env)


def run_yosys(script: Sequence[str], work: Path) -> None:
    arguments = ["-q", "-l", "yosys.log", "-p", "; ".join(script)]
    run_yowasp("yosys", "yosys", arguments, work, "synthesise the design")


def package_folder(package: str) -> Path:
    spec = util.find_spec(f"yowasp_{package.replace('-', '_')}")
    if spec is None or spec.origin is None:
        raise KinemoteError(f"{package} is missing; install it with: pip install yowasp-{package}")
    return Path(spec.origin).parent
