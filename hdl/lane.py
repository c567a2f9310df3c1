"""One multiplier, with the paths around it for the terms that need none."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..models.numbers import GUARD_BITS, TABLE_BITS
from .estimator import Estimator
from .logic import register, wire
from .microcode import Kind, Widths


class Lane(wiring.Component):
    """Computes one term a cycle, as `numbers.align` does.

                  ┌─ a, b ─── × ───────┐
        a, b ─────┤                    ├─ (register) ─ shift right ─ term
                  └─ b ─┬──────────────┤
                        └─ estimator ──┘

    `shift` follows `a`, `b` and `kind` by one cycle, and `term` follows them by `latency` cycles:
    two with the product register, one without. The multiplier's operands change only for products.
    """

    def __init__(self, widths: Widths, shift_bits: int, estimates: bool, latency: int) -> None:
        self._widths, self._estimates, self.latency = widths, estimates, latency
        super().__init__(
            {
                "a": In(signed(widths.word)),
                "b": In(signed(widths.word)),
                "kind": In(range(len(Kind))),
                "shift": In(shift_bits),
                "term": Out(signed(widths.aligned)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, widths = Module(), self._widths
        multiplies = wire(m, "multiplies", self.kind == Kind.PRODUCT)
        factor_a = register(m, "factor_a", self.a, multiplies)
        factor_b = register(m, "factor_b", self.b, multiplies)
        closed = Mux(self.a[-1], self.kind == Kind.UNLESS_NEGATIVE, self.kind == Kind.IF_NEGATIVE)
        closed |= self.kind == Kind.NONE
        bypass = register(m, "bypass", Mux(closed, 0, self.b), ~multiplies)
        kind = register(m, "kind_held", self.kind)

        word, shift = bypass, self.shift
        if self._estimates:
            m.submodules.estimator = estimator = Estimator(widths.word)
            m.d.comb += [
                estimator.x.eq(bypass),
                estimator.root.eq(kind[1]),
                estimator.odd.eq(kind[0]),
            ]
            estimate = estimator.mantissa.shift_left(widths.word - 1 - TABLE_BITS)
            word = Mux(kind[2], estimate, bypass)
            left = wire(m, "left", self.shift - Mux(kind > Kind.PRODUCT, estimator.power, 0))
            shift = Mux(left < 0, 0, left[: len(self.shift)])

        exact = Mux(kind == Kind.PRODUCT, factor_a * factor_b, word.shift_left(widths.word - 1))
        product = Signal(signed(widths.aligned))
        m.d.comb += product.eq(exact.shift_left(widths.max_gain + GUARD_BITS - (widths.word - 1)))
        if self.latency == 2:
            product, shift = register(m, "product_held", product), register(m, "shift_held", shift)
        m.d.comb += self.term.eq(product >> shift)
        return m
