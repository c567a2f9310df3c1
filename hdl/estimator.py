"""First estimates of 1/x and 1/√x. Newton and Goldschmidt steps on the multipliers refine them."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..models.numbers import INDEX_BITS, RECIPROCAL_TABLE, RSQRT_TABLE, TABLE_BITS
from .logic import choose, wire


class Estimator(wiring.Component):
    """`numbers.estimate` with no clock and no multiplier.

    The estimate is `mantissa` · 2^`power` over that of a word with only its top bit set. `root`
    asks for 1/√x, and `odd` says that this top bit stands for an odd power of two.
    """

    def __init__(self, width: int) -> None:
        super().__init__(
            {
                "x": In(signed(width)),
                "root": In(1),
                "odd": In(1),
                "mantissa": Out(TABLE_BITS),
                "power": Out(range(width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Setting the lowest bit of a zero makes it the smallest positive word.
        nothing = self.x[-1] | (self.x[1:-1] == 0)
        bits = Cat(Const(0, INDEX_BITS), self.x[:-1])
        found: list[Signal] = []
        for step in reversed(range((len(self.x) - 2).bit_length())):
            size = 1 << step
            empty = wire(m, f"empty_{size}", bits[-size:] == 0)
            moved = Mux(empty, Cat(Const(0, size), bits[:-size]), bits)
            # Later steps move by less than `size` in all, so lower bits cannot reach the index.
            bits = wire(m, f"moved_{size}", moved[-min(size + INDEX_BITS, len(bits)) :])
            found.insert(0, empty)
        zeros = wire(m, "zeros", Mux(nothing, len(self.x) - 2, Cat(found)))
        index = wire(m, "index", Mux(nothing, 0, bits[-1 - INDEX_BITS : -1]))
        reciprocal = choose(index, RECIPROCAL_TABLE.tolist())
        rsqrt = choose(Cat(index[1:], zeros[0] ^ self.odd), RSQRT_TABLE.tolist())
        m.d.comb += [
            self.mantissa.eq(Mux(self.root, rsqrt, reciprocal)),
            self.power.eq(Mux(self.root, (zeros + ~self.odd) >> 1, zeros)),
        ]
        return m
