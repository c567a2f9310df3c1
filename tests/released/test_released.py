"""What was released keeps working. Files here are added to, and never changed or made again."""

import argparse
import inspect
import json
import re
import tomllib
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from kinemote import cli
from kinemote.cli.main import _parser
from kinemote.hdl import core_verilog
from kinemote.hdl.node import node_verilog
from kinemote.models import load_design, save_design
from kinemote.models.compiled import run_fixed
from kinemote.models.harvester import load_beam
from kinemote.models.node import load_parts, load_policy, save_policy
from kinemote.models.node.parts import save_parts
from kinemote.models.recognition import load_model, save_model
from kinemote.models.sensors import Samples
from kinemote.recordings import Calibration

HERE = Path(__file__).parent
PACKAGES = (
    "asic_flow fpga hdl hdl.node models models.filters models.harvester models.kernel models.node "
    "models.recognition recordings sim sim.body sim.node"
)
NOT_CONSTRUCTED = "CheckFailed KinemoteError Network NodeRun State Tracer Value Worn"
KINDS = {
    "design": (load_design, save_design),
    "postures": (load_model, save_model),
    "gestures": (load_model, save_model),
    "policy": (load_policy, save_policy),
    "parts": (load_parts, save_parts),
    "calibration": (Calibration.load, Calibration.save),
}
LAST_WORDS = {
    "design-lean.toml": [124792, 1517, -16635, 36438],
    "design-thesis-bias.toml": [517213, -24541, -11320, 81473],
    "design-thesis.toml": [8086, -376, -177, 1234],
}


def toml(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def holds(new, old):
    """Whether `new` has all of `old`, and perhaps more."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    return new == old


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_file_opens_whole(kind, tmp_path):
    (load, save), files = KINDS[kind], list(HERE.glob(f"{kind}*.toml"))
    assert files
    for file in files:
        save(load(file), tmp_path / "again.toml")
        assert holds(toml(tmp_path / "again.toml") | {"format": 1}, toml(file)), file.name


def test_a_saved_beam_opens_whole():
    assert holds(asdict(load_beam(HERE / "beam.toml")) | {"format": 1}, toml(HERE / "beam.toml"))


def last_words(name):
    """After ten seconds of triangle waves about a plausible attitude, in every set of sensors."""
    n = np.arange(1000)[:, None]
    waves = np.abs(n * np.arange(3, 12) % 1200 - 600) - 300
    readings = waves + np.array([300, -200, 2000, 0, 0, 0, 500, 1900, -3400])
    counts = np.column_stack([np.full(len(n), 10_000), readings]).astype(np.int32)
    modes = np.resize(np.array([3] * 17 + [2, 1, 0], np.uint8), len(n))
    return run_fixed(load_design(HERE / name).fixed, Samples(counts, modes)).words[-1].tolist()


@pytest.mark.parametrize("name", LAST_WORDS)
def test_a_saved_design_gives_the_bits_of_its_hardware(name):
    assert last_words(name) == LAST_WORDS[name]


def parameters(thing):
    if not callable(thing) or thing.__name__ in NOT_CONSTRUCTED.split():
        return []
    return list(inspect.signature(thing).parameters)


def options(parser, words):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                if words or inner._actions[1:]:
                    yield from options(inner, [*words, name])
    if words:
        yield " ".join(words), [x for action in parser._actions for x in action.option_strings]


def ports(verilog, module):
    top = verilog[verilog.index(f"module {module}(") :].partition("endmodule")[0]
    return sorted(re.findall(r"^  (?:input|output) (?:\S+ )*(\w+);", top, re.MULTILINE))


def surface():
    found = {}
    for package in PACKAGES.split():
        module = import_module(f"kinemote.{package}")
        found |= {f"{package}.{x}": parameters(getattr(module, x)) for x in module.__all__}
    for name in cli.__all__:
        call = getattr(cli, name)
        calls = {"": call} if callable(call) else {f".{k}": x for k, x in vars(call).items()}
        found |= {f"cli.{name}{part}": parameters(each) for part, each in calls.items()}
        found |= {f"kinemote {words}": flags for words, flags in options(_parser(name), [])}
    found["core.v"] = ports(core_verilog(load_design()), "kinemote_core")
    found["node.v"] = ports(node_verilog(load_design()), "kinemote_node")
    return found


def test_no_name_option_or_port_has_gone():
    now, released = surface(), json.loads((HERE / "surface.json").read_text())
    assert [name for name in released if name not in now] == []
    gone = {name: set(text.split()) - set(now[name]) for name, text in released.items()}
    assert {name: words for name, words in gone.items() if words} == {}
