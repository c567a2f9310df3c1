"""The working memory of the datapath."""

from collections.abc import Collection, Sequence
from typing import Any

from amaranth import Module, Signal, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

# On a port's address: the words that the port needs, as a hexadecimal mask. The ASIC flow builds
# paths to these alone. Other tools ignore it.
WORDS_ATTRIBUTE = "kinemote_words"


class RegisterFile(wiring.Component):
    """`depth` words of `width` bits, with no reset.

    A `registered` read answers a cycle later, as a block RAM does, and its answer is undefined if
    the same word is written in that cycle. `reads` and `writes` list the words that each port uses.
    """

    def __init__(
        self,
        depth: int,
        width: int,
        reads: Sequence[Collection[int]],
        writes: Sequence[Collection[int]],
        registered: bool,
    ) -> None:
        self._reads, self._writes = reads, writes
        self._depth, self._width, self._registered = depth, width, registered
        read = wiring.Signature({"address": Out(range(depth)), "data": In(signed(width))})
        write = wiring.Signature(
            {"address": Out(range(depth)), "data": Out(signed(width)), "enable": Out(1)}
        )
        super().__init__(
            {"read": In(read).array(len(reads)), "write": In(write).array(len(writes))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.words = words = memory.Memory(
            shape=signed(self._width), depth=self._depth, init=[], attrs={"no_rw_check": 1}
        )
        for k, (write, used) in enumerate(zip(self.write, self._writes, strict=True)):
            port = words.write_port()
            m.d.comb += [
                port.addr.eq(_marked(m, f"write_address_{k}", write.address, used)),
                port.data.eq(write.data),
                port.en.eq(write.enable),
            ]
        for k, (read, used) in enumerate(zip(self.read, self._reads, strict=True)):
            port = words.read_port(domain="sync" if self._registered else "comb")
            m.d.comb += [
                port.addr.eq(_marked(m, f"read_address_{k}", read.address, used)),
                read.data.eq(port.data),
            ]
        return m


def _marked(m: Module, name: str, address: Signal, words: Collection[int]) -> Signal:
    mask = sum(1 << word for word in set(words))
    marked = Signal(len(address), name=name, attrs={WORDS_ATTRIBUTE: f"0x{mask:x}"})
    m.d.comb += marked.eq(address)
    return marked
