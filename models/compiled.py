"""Fast evaluation of a kernel, in float64 or bit-true.

Two loops, compiled once by numba, interpret the kernel from tables, so a new filter or word
length needs no new compile. They release the GIL, so threads can share a sweep.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit

from . import numbers
from .fixed import FixedKernel, FixedRun
from .graph import RESET, Kernel, Op, Role
from .sensors import Samples

_align = njit(numbers.align)
_estimate = njit(numbers.estimate)
_input_word = njit(numbers.input_word)
_round_word = njit(numbers.round_word)
_saturate = njit(numbers.saturate)

_PRODUCT, _IF_NEGATIVE, _UNLESS_NEGATIVE, _RSQRT = (
    int(op) for op in (Op.PRODUCT, Op.IF_NEGATIVE, Op.UNLESS_NEGATIVE, Op.RSQRT)
)

# Unsigned indices spare numba its check for negative ones.
_TERM = np.dtype(
    [("op", "u4"), ("a", "u4"), ("b", "u4"), ("gain", "i4"), ("sign", "i8"), ("scale", "f8")]
)
_STEP = np.dtype([("target", "u4"), ("source", "u4"), ("start", "u4"), ("stop", "u4")])


class _Tables(NamedTuple):
    """A step with `source` equal to `target` is a sum of terms; any other is a copy."""

    terms: np.ndarray
    steps: np.ndarray
    programs: np.ndarray  # the steps of mode m are programs[m] up to programs[m + 1]
    exponents: np.ndarray
    clips: np.ndarray
    inputs: np.ndarray
    outputs: np.ndarray


@lru_cache(maxsize=32)
def _tables(kernel: Kernel) -> _Tables:
    one = len(kernel.signals)  # an extra slot, so that a copy is a product
    terms: list[tuple] = []
    steps: list[tuple] = []
    programs = [0]
    for mode in range(RESET + 1):
        for segment in (s for s in kernel.segments if mode in s.modes):
            for index in segment.signals:
                signal = kernel.signals[index]
                steps.append((index, index, len(terms), len(terms) + len(signal.terms)))
                for term in signal.terms:
                    op = Op.PRODUCT if term.op is Op.COPY else term.op
                    a, sign = one if term.a is None else term.a, -1 if term.negative else 1
                    gain = kernel.gain(signal, term)
                    terms.append((op, a, term.b, gain, sign, sign * 2.0**term.shift))
            states = ((kernel.signals[index].becomes, index) for index in segment.signals)
            steps += [(state, index, 0, 0) for state, index in states if state is not None]
        programs.append(len(steps))
    return _Tables(
        np.array(terms, _TERM),
        np.array(steps, _STEP),
        np.array(programs, np.uint32),
        np.array([signal.exponent for signal in kernel.signals]),
        np.array([signal.clips for signal in kernel.signals]),
        np.array(kernel.inputs, np.uint32),
        np.array(kernel.outputs, np.uint32),
    )


def run_float(kernel: Kernel, samples: Samples, watch: tuple[int, ...] = ()) -> np.ndarray:
    """The outputs in float64, a row a sample; or, if given, the signals in `watch`."""
    tables = _tables(kernel)
    if watch:
        tables = tables._replace(outputs=np.array(watch, np.uint32))
    values = np.array([*(signal.constant for signal in kernel.signals), 1.0])
    limits = np.where(tables.clips, 2.0**tables.exponents, np.inf)
    outputs = np.empty((len(samples), len(tables.outputs)))
    _float_loop(tables, values, limits, *_arrays(samples), outputs)
    return outputs


def run_fixed(fixed: FixedKernel, samples: Samples) -> FixedRun:
    return run_counting(fixed, samples)[0]


def run_counting(
    fixed: FixedKernel, samples: Samples, watch: tuple[int, ...] = ()
) -> tuple[FixedRun, np.ndarray]:
    """The bit-true run, and how often each signal saturated. `watch` is as in `run_float`."""
    kernel, tables = fixed.kernel, _tables(fixed.kernel)
    if watch:
        tables = tables._replace(outputs=np.array(watch, np.uint32))
    words = np.zeros(len(kernel.signals) + 1, np.int64)
    words[-1] = 1 << (fixed.width - 1)
    for index in kernel.having(Role.CONSTANT):
        words[index] = fixed.constant(index)
    indices = range(len(kernel.signals))
    unused = np.array([fixed.unused_bits(index) for index in indices])
    offsets = np.array([fixed.offset(index) for index in indices])
    run = FixedRun(
        np.empty((len(samples), len(tables.outputs)), np.int32), np.zeros(len(samples), bool)
    )
    saturations = np.zeros(len(kernel.signals), np.int64)
    _fixed_loop(
        tables, words, unused, offsets, fixed.width, kernel.max_gain, *_arrays(samples),
        run.words, run.saturated, saturations,
    )  # fmt: skip
    return run, saturations


def _arrays(samples: Samples) -> tuple[np.ndarray, np.ndarray]:
    # One layout means one compile.
    counts = np.require(samples.counts, np.int32, ("C", "W"))
    return counts, np.require(samples.modes, np.uint8, ("C", "W"))


@njit(nogil=True)
def _float_loop(
    tables: _Tables,
    values: np.ndarray,
    limits: np.ndarray,
    counts: np.ndarray,
    modes: np.ndarray,
    outputs: np.ndarray,
) -> None:
    terms, steps, programs, _, _, inputs, watched = tables
    for row in range(-1, len(modes)):
        mode = RESET
        if row >= 0:
            mode = modes[row]
            for column in range(len(inputs)):
                values[inputs[column]] = counts[row, column]
        for position in range(programs[mode], programs[mode + 1]):
            step = steps[position]
            if step.source != step.target:
                values[step.target] = values[step.source]
                continue
            total = 0.0
            for number in range(step.start, step.stop):
                term = terms[number]
                a, b = values[term.a], values[term.b]
                if term.op == _PRODUCT:
                    b *= a
                elif term.op <= _UNLESS_NEGATIVE:
                    b = b if (a < 0) == (term.op == _IF_NEGATIVE) else 0.0
                else:
                    b = max(b, 1e-100)
                    b = 1 / np.sqrt(b) if term.op == _RSQRT else 1 / b
                total += term.scale * b
            limit = limits[step.target]
            values[step.target] = limit if total > limit else -limit if total < -limit else total
        if row >= 0:
            for column in range(len(watched)):
                outputs[row, column] = values[watched[column]]


@njit(nogil=True)
def _fixed_loop(
    tables: _Tables,
    words: np.ndarray,
    unused: np.ndarray,
    offsets: np.ndarray,
    width: int,
    max_gain: int,
    counts: np.ndarray,
    modes: np.ndarray,
    outputs: np.ndarray,
    saturated: np.ndarray,
    saturations: np.ndarray,
) -> None:
    terms, steps, programs, exponents, clips, inputs, watched = tables
    one = 1 << (width - 1)
    for row in range(-1, len(modes)):
        mode = RESET
        if row >= 0:
            mode = modes[row]
            for column in range(len(inputs)):
                port = inputs[column]
                words[port] = _input_word(np.int64(counts[row, column]), exponents[port], width)
        for position in range(programs[mode], programs[mode + 1]):
            step = steps[position]
            target = step.target
            if step.source != target:
                words[target] = words[step.source]
                continue
            total = 0
            for number in range(step.start, step.stop):
                term = terms[number]
                a, b, gain = words[term.a], words[term.b], int(term.gain)
                if term.op == _PRODUCT:
                    pass
                elif term.op <= _UNLESS_NEGATIVE:
                    a = one if (a < 0) == (term.op == _IF_NEGATIVE) else 0
                else:
                    b, power = _estimate(b, exponents[term.b], term.op == _RSQRT, width)
                    gain = min(gain + power, max_gain)
                total += term.sign * _align(a * b, gain, width)
            rounded = _round_word(total, unused[target], offsets[target])
            word = _saturate(rounded, width, unused[target])
            words[target] = word
            if word != rounded and not clips[target]:
                saturated[row] = True
                saturations[target] += 1
        if row >= 0:
            for column in range(len(watched)):
                outputs[row, column] = words[watched[column]] >> unused[watched[column]]
