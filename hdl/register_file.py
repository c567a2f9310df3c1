"""The working memory of the datapath."""

from typing import Any

from amaranth import Module, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out


class RegisterFile(wiring.Component):
    """`depth` words of `width` bits, with no reset.

    A `registered` read answers a cycle later, as a block RAM does, and its answer is undefined if
    the same word is written in that cycle.
    """

    def __init__(self, depth: int, width: int, reads: int, writes: int, registered: bool) -> None:
        self._depth, self._width, self._registered = depth, width, registered
        read = wiring.Signature({"address": Out(range(depth)), "data": In(signed(width))})
        write = wiring.Signature(
            {"address": Out(range(depth)), "data": Out(signed(width)), "enable": Out(1)}
        )
        super().__init__({"read": In(read).array(reads), "write": In(write).array(writes)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.words = words = memory.Memory(
            shape=signed(self._width), depth=self._depth, init=[], attrs={"no_rw_check": 1}
        )
        for write in self.write:
            port = words.write_port()
            m.d.comb += [
                port.addr.eq(write.address),
                port.data.eq(write.data),
                port.en.eq(write.enable),
            ]
        for read in self.read:
            port = words.read_port(domain="sync" if self._registered else "comb")
            m.d.comb += [port.addr.eq(read.address), read.data.eq(port.data)]
        return m
