"""What the flow measures."""

from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class Energy:
    """Nanojoules an update.

    `clock` is all that the clock's edges cost: its wires, buffers and gates, and the flip-flops'
    clock pins. `leakage` is for the length of an update at the highest clock rate.
    """

    internal: float
    switching: float
    clock: float
    leakage: float

    @property
    def total(self) -> float:
        return sum(astuple(self))


@dataclass(frozen=True)
class Block:
    name: str
    cells: int
    area_um2: float
    leakage_uw: float
    with_glitches: Energy
    zero_delay: Energy


@dataclass(frozen=True)
class Figures:
    """One design in one library. Areas are of cells; `mapped_area_um2` is before any buffer."""

    pdk: str
    voltage: float
    blocks: tuple[Block, ...]
    fmax_mhz: float
    cycles: float  # the mean, over the `updates` that were measured
    updates: int
    flip_flops: int
    clock_gates: int
    mapped_area_um2: float
    wire_um: float
    placed: bool
    opensta: bool

    @property
    def cells(self) -> int:
        return sum(block.cells for block in self.blocks)

    @property
    def area_um2(self) -> float:
        return sum(block.area_um2 for block in self.blocks)

    @property
    def leakage_uw(self) -> float:
        return sum(block.leakage_uw for block in self.blocks)

    @property
    def with_glitches(self) -> Energy:
        return _sum([block.with_glitches for block in self.blocks])

    @property
    def zero_delay(self) -> Energy:
        return _sum([block.zero_delay for block in self.blocks])

    @property
    def energy_nj(self) -> float:
        """An update, with glitches."""
        return self.with_glitches.total


def _sum(energies: list[Energy]) -> Energy:
    return Energy(*map(sum, zip(*map(astuple, energies), strict=True)))
