"""The `kinemote` command."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module, metadata
from types import ModuleType

from ..models.errors import CheckFailed, KinemoteError
from .arguments import prepare
from .commands import COMMANDS
from .output import json_text

CHECK_FAILED, BAD_INPUT = 1, 2


def _parser(command: str | None) -> tuple[argparse.ArgumentParser, ModuleType | None]:
    parser = argparse.ArgumentParser(
        prog="kinemote",
        description="From an IMU recording to verified orientation-filter hardware.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input or a missing tool.",
    )
    parser.add_argument("--version", action="version", version=metadata.version("kinemote"))
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    module = None
    for name, purpose in COMMANDS.items():
        # No abbreviations: a later option could make one ambiguous.
        options = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name == command:
            module = import_module(f".commands.{name}", __package__)
            module.add_arguments(options)
            options.add_argument("--json", action="store_true", help="print the summary as JSON")
    return parser, module


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a terminal may lack ° or µ
    try:
        return _dispatch(argv)
    except KinemoteError as error:
        print(f"kinemote: {error}", file=sys.stderr)
        return CHECK_FAILED if isinstance(error, CheckFailed) else BAD_INPUT
    except KeyboardInterrupt:
        print("kinemote: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"kinemote: {place}{error.strerror or error}", file=sys.stderr)
        return BAD_INPUT


def _dispatch(argv: Sequence[str]) -> int:
    parser, module = _parser(argv[0] if argv else None)
    options = vars(parser.parse_args(argv))
    assert module
    call, as_json = getattr(module, options.pop("command")), options.pop("json")
    try:
        with ExitStack() as stack:
            prepare(options, stack)
            summary = call(**options)
    except CheckFailed as failure:
        if failure.summary:
            print(json_text(failure.summary) if as_json else module.describe(failure.summary))
        raise
    print(json_text(summary) if as_json else module.describe(summary), flush=True)
    return 0
