"""Mahony's complementary filter, as an example of a filter of your own.

    kinemote run LOG --filter examples/mahony.py -o out.csv
    kinemote verilog --filter examples/mahony.py -o out
    kinemote verify --filter examples/mahony.py --core out/core.v

After R. Mahony, T. Hamel and J.-M. Pflimlin, IEEE Transactions on Automatic Control 53(5), 2008.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kinemote.models.filters import Filter
from kinemote.models.filters.quaternions import right_product, rotation_matrix, skew
from kinemote.models.kernel import State, Tracer, clip, normalise, select, within


@dataclass(frozen=True, kw_only=True)
class Mahony(Filter):
    name: ClassVar[str] = "mahony"

    kp: float = 0.5  # 1/s; more trusts gravity and the field sooner
    ki: float = 0.01  # 1/s²; more learns the gyroscope's bias sooner
    start_kp: float = 8.0  # for the first three seconds

    def update(self, k: Tracer) -> State:
        q = k.state("q", [1, 0, 0, 0], bound=1, clips=True)
        bias = k.state("bias", [0, 0, 0], bound=0.125, clips=True)
        age = k.state("age", 0, bound=4, clips=True)
        # What a when() block computes leaves it through a state.
        error = k.state("error", [0, 0, 0], bound=4)
        rate = k.state("rate", [0, 0, 0], bound=256)

        dt = k.time_step()
        east, _, up = rotation_matrix(q.value)  # the earth's axes as the sensor should see them
        error.value = skew(normalise(k.accelerometer(), shortest=0.25)) @ up
        with k.when(mag=True):
            measured_east = normalise(skew(k.magnetometer(unit=50)) @ up, shortest=0.1)
            error.value = error.value + skew(measured_east) @ east

        starting = age.value < 3
        age.value = age.value + dt
        rate.value = select(starting, self.start_kp, self.kp) * error.value
        with k.when(gyro=True):
            bias.value = bias.value - select(starting, 0, self.ki * dt) * error.value
            rate.value = rate.value + k.gyroscope() - bias.value

        half_turn = clip(rate.value * dt / 2, 1)
        turned = within(right_product(np.array([1, *half_turn])) @ q.value, 2.1)
        q.value = normalise(turned, shortest=0.5)
        return q
