"""The longest path of a routed iCE40 design, through its DSP blocks.

nextpnr takes every port of an SB_MAC16 for a register, whether or not the block has one there,
so its figure leaves out the multiplier. This adds up nextpnr's own delays again, with the inside
of each block put back. There is one clock, and its skew is taken as zero.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter
from typing import Any

# The slowest arc of each part, at the slow corner, in Project IceStorm's timings_up5k.txt.
MULTIPLY_NS = 9.05  # SB_MAC16_MUL_S_16X16_BYPASS
ADD_NS = 5.27  # SB_MAC16_ADS_U_32P32_BYPASS
CLOCK_TO_OUTPUT_NS = 2.12  # SB_MAC16_MUL_S_8X8_ALL_PIPELINE
SETUP_NS = 1.88  # the same

_LAUNCH, _CAPTURE = "launch", "capture"
_CLOCKS = ("CLK", "RCLK", "WCLK", "CLOCK", "INPUT_CLK", "OUTPUT_CLK")
_ADDER_CONTROLS = ("ADDSUB", "OLOAD", "CI", "ACCUMCI", "SIGNEXTIN")

Arc = tuple[str, str, float]


def longest_path_ns(sdf: str, cells: Mapping[str, Any]) -> float:
    """From nextpnr's `sdf`. The DSP blocks among its placed `cells` are timed inside."""
    blocks = {name: cell for name, cell in cells.items() if cell["type"] == "ICESTORM_DSP"}
    arcs = list(_sdf_arcs(sdf, skip=blocks))
    for name, block in blocks.items():
        arcs += _dsp_arcs(name, block)
    drivers: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for source, sink, delay in arcs:
        drivers[sink].append((source, delay))
    graph = {sink: [source for source, _ in sources] for sink, sources in drivers.items()}
    arrival = {_LAUNCH: 0.0}
    for pin in TopologicalSorter(graph).static_order():
        times = [arrival[source] + delay for source, delay in drivers[pin] if source in arrival]
        if times:
            arrival[pin] = max(times)
    return arrival[_CAPTURE]


def _sdf_arcs(sdf: str, skip: Mapping[str, Any]) -> Iterator[Arc]:
    """nextpnr writes an entry a line, in picoseconds."""
    cell = ""
    for line in sdf.replace("\\", "").splitlines():
        match line.replace("(", " ").replace(")", " ").split():
            case ["INSTANCE", name]:
                cell = name
            case ["INTERCONNECT", source, sink, *delays]:
                yield source, sink, _slowest(delays)
            case ["IOPATH", source, sink, *delays] if cell not in skip:
                start = _LAUNCH if source in _CLOCKS else f"{cell}/{source}"
                yield start, f"{cell}/{sink}", _slowest(delays)
            case ["SETUPHOLD", _, pin, _, _, setup, _] if cell not in skip:
                yield f"{cell}/{pin}", _CAPTURE, _slowest([setup])


def _slowest(delays: list[str]) -> float:
    return max(float(value) for corners in delays for value in corners.split(":")) / 1000


def _dsp_arcs(name: str, block: Mapping[str, Any]) -> Iterator[Arc]:
    """Operands → multiplier → adder → outputs, cut wherever the block has a register."""
    setting = defaultdict(int, {key: int(bits, 2) for key, bits in block["parameters"].items()})
    multiplier, product, adder = (f"{name}/{part}" for part in ("multiplier", "product", "adder"))

    def through(source: str, sink: str, delay: float, registered: object) -> list[Arc]:
        if not registered:
            return [(source, sink, delay)]
        return [(source, _CAPTURE, delay + SETUP_NS), (_LAUNCH, sink, CLOCK_TO_OUTPUT_NS)]

    # A register in the middle of the multiplier is charged all of it on both sides.
    halfway = ("TOP_8x8_MULT_REG", "BOT_8x8_MULT_REG", "PIPELINE_16x16_MULT_REG1")
    if all(setting[key] for key in halfway):
        yield multiplier, _CAPTURE, MULTIPLY_NS + SETUP_NS
        yield _LAUNCH, product, CLOCK_TO_OUTPUT_NS + MULTIPLY_NS
    else:
        yield from through(multiplier, product, MULTIPLY_NS, setting["PIPELINE_16x16_MULT_REG2"])
    yield product, adder, 0

    for port, direction in block["port_directions"].items():
        pin, (bus, _, bit) = f"{name}/{port}", port.partition("_")
        if direction == "output":
            select = setting["BOTOUTPUT_SELECT" if bit and int(bit) < 16 else "TOPOUTPUT_SELECT"]
            if bus == "O" and select >= 2:
                yield product, pin, 0
            else:
                yield from through(adder, pin, ADD_NS, bus == "O" and select == 1)
        elif bus in ("A", "B", "C", "D"):
            yield from through(pin, multiplier if bus in "AB" else adder, 0, setting[f"{bus}_REG"])
        elif port.startswith(_ADDER_CONTROLS):
            yield pin, adder, 0
        elif port != "CLK":
            yield pin, _CAPTURE, SETUP_NS
