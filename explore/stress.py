"""Simulated motion that a design must cope with, whatever log it was chosen on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..models.design import Design
from ..models.sensors import FULL_SCALE, Samples, local_field
from ..recordings import Recording
from ..sim.engines import digitised
from ..sim.motion import Imu, sense, swing

_SWING_DPS = 200  # the peak rate of `swing` at a pace of 1
_MAGNET_UT = (15, -15, 12)
_RATES_HZ = (8, 25, 400)


def _rate(recording: Recording) -> float:
    steps = np.diff(recording.t)
    step = np.median(steps[steps > 0]) if steps.any() else 0.01
    return float(np.clip(1 / step, _RATES_HZ[0], 1000))


def _motion(
    like: Recording, name: str, seconds: float, rate: float, pace: float, shaking: float = 0
) -> Recording:
    """In the field of `like`, with every sensor. `shaking` is a higher pace for the position."""
    field = Imu() if like.mag is None else _local(like.acc, like.mag)
    t = np.arange(round(seconds * rate)) / rate
    q, acceleration = swing(t, 7, pace)[0], swing(t, 7, max(pace, shaking))[1]
    return sense(t, q, acceleration, field, 7, name)


def _local(acc: np.ndarray, mag: np.ndarray) -> Imu:
    every = 1 + len(acc) // 100_000
    strength, dip = local_field(acc[::every], mag[::every])
    return Imu(field_ut=strength, dip_deg=dip)


def _with_sensors_of(like: Recording, motion: Recording) -> Recording:
    absent = {name: None for name in ("gyro", "mag") if getattr(like, name) is None}
    return replace(motion, truth=None, **absent)  # type: ignore[arg-type]


def guard_motions(like: Recording) -> list[Recording]:
    """Slow motion, and rough motion past a magnet, with the rate and sensors of `like`.

    Rounding does most harm where steps are small enough to vanish, and where the filter must
    trust its gyroscope for long. A log seldom has both.
    """
    rate = _rate(like)
    rough = _motion(like, "rough guard", 40, rate, pace=2, shaking=6)
    near = (rough.t > 12) & (rough.t < 32)
    rough = replace(rough, mag=np.outer(near, _MAGNET_UT) + np.asarray(rough.mag))
    slow = _motion(like, "slow guard", 40, rate, pace=0.05)
    return [_with_sensors_of(like, motion) for motion in (slow, rough)]


def violent_motion(design: Design, like: Recording) -> Recording:
    """Motion that reaches the full scale of the gyroscope, with the rate and sensors of `like`."""
    pace = design.sensors.gyro_range_dps / _SWING_DPS
    return _with_sensors_of(like, _motion(like, "violent guard", 15, _rate(like), pace))


def full_scale_runs(design: Design, recordings: Sequence[Recording]) -> list[Samples]:
    """Runs from reset that push every value as far as the sensors can, at any rate and mode."""
    random, runs = np.random.default_rng(7), []
    for rate in (*_RATES_HZ, _rate(recordings[0])):
        for pace in (0.05, 1, design.sensors.gyro_range_dps / _SWING_DPS):
            motion = digitised(design, _motion(recordings[0], "stress", 15, rate, pace))
            spells = np.repeat(random.integers(0, 4, 20), 1 + len(motion) // 20)[: len(motion)]
            runs += [Samples(motion.counts, np.full_like(motion.modes, mode)) for mode in range(4)]
            runs.append(Samples(motion.counts, spells.astype(np.uint8)))
            for columns in (slice(1, 4), slice(4, 7), slice(7, 10), slice(1, 10)):
                runs.append(_disturbed(motion, columns, random))
    return runs


def _disturbed(motion: Samples, columns: slice, random: np.random.Generator) -> Samples:
    """Some sensors stuck at a corner of their range, at zero or anywhere, for a spell each."""
    counts = motion.counts.copy()
    for spell in np.array_split(counts, 24)[1::2]:
        size = spell[0, columns].size
        corner = random.choice([-FULL_SCALE, FULL_SCALE - 1], size)
        anywhere = random.integers(-FULL_SCALE, FULL_SCALE, size) >> random.integers(0, 6)
        spell[:, columns] = (corner, anywhere, 0)[random.integers(3)]
    return Samples(counts, motion.modes)
