"""A day at 100 Hz through `kinemote run`, beside pandas and VQF: time and peak memory.

python bench/long_log.py [--rows 2160000 8640000] [--scratch DIR]

The largest log takes 1 GB of disk, and each output up to 0.9 GB.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PEER = """
import sys, numpy, pandas, vqf
log = pandas.read_csv(sys.argv[1])
sensors = [numpy.ascontiguousarray(log[[s + a for a in "xyz"]]) for s in "gam"]
q = vqf.VQF(0.01).updateBatch(*sensors)["quat9D"]
pandas.DataFrame(q, log["t"], ["qw", "qx", "qy", "qz"]).to_csv(sys.argv[2])
"""


def write_log(path: Path, rows: int) -> None:
    """Ten simulated minutes with truth, played forward and backward so that they join."""
    import numpy as np

    from kinemote.recordings import write_table
    from kinemote.sim import simulated_motion

    part = simulated_motion(600)
    assert part.gyro is not None and part.mag is not None and part.truth is not None
    forward = np.hstack([part.acc, part.gyro, part.mag, part.truth]).round(5)
    backward = forward[::-1].copy()
    backward[:, 3:6] = -np.roll(backward[:, 3:6], 1, axis=0)
    backward[0, 3:6] = 0
    loop = np.vstack([forward, backward])
    names = [*(sensor + axis for sensor in "agm" for axis in "xyz"), "qw", "qx", "qy", "qz"]
    columns = {name: np.resize(column, rows) for name, column in zip(names, loop.T, strict=True)}
    write_table(path, {"t": np.arange(rows) / 100, **columns})


def measured(*arguments: object) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak GB of a Python process."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: {arguments}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, nargs="+", default=[2_160_000, 8_640_000])
    parser.add_argument("--scratch", help="folder for the temporary files")
    parser.add_argument("--write", type=Path, help="only write the first log, to this file")
    options = parser.parse_args()
    if options.write:
        return write_log(options.write, options.rows[0])
    print("| Rows | Program | Wall, s | CPU, s | Peak memory, GB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=options.scratch) as folder:
        log, output = Path(folder, "log.csv"), Path(folder, "out.csv")
        for rows in options.rows:
            # In its own process, since a child's peak memory starts from its parent's.
            measured(__file__, "--rows", rows, "--write", log)
            for name, arguments in {
                "kinemote run": ("-m", "kinemote.cli", "run", log, "-o", output),
                "pandas and VQF": ("-c", PEER, log, output),
            }.items():
                wall, cpu, peak = measured(*arguments)
                print(f"| {rows:,} | {name} | {wall:.0f} | {cpu:.0f} | {peak:.2f} |", flush=True)


if __name__ == "__main__":
    main()
