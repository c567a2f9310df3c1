"""`kinemote mocap`: a movement rebuilt from its nodes."""

import argparse
import os
from pathlib import Path

import numpy as np

from ...apps.capture import calibrated, captured, joint_errors
from ...apps.localisation import aligned, cube_search, least_squares_fit, placed
from ...models import Design, KinemoteError, load_design
from ...models.accuracy import angle_error, rms
from ...models.files import PathLike, staged_folder
from ...models.recognition import Observation
from ...models.rotations import from_rotation_vector, multiply, normalised, rotate
from ...models.sensors import GRAVITY
from ...models.validation import require_number
from ...recordings import write_table
from ...sim.body import Movement, Network, Node, save_movement, simulate
from ...sim.body.figure import figure
from ...sim.body.nodes import SITES, Nodes, chosen_nodes
from ...sim.body.observing import LEAD_IN_S, Take
from ...sim.body.smoothing import resampled
from ..arguments import add_design_arguments, add_output_folder
from ..clips import (
    Beacons,
    Clip,
    add_beacon_argument,
    add_clip_arguments,
    add_nodes_argument,
    beacon_places,
    open_clip,
)
from ..examples import Source
from ..output import Summary, columns, json_text
from ..reports.mocap import facts, logged_report, simulated_report

_FEWEST_TO_LOCATE = 4


def mocap(
    source: Clip,
    *,
    output: PathLike,
    nodes: Nodes | None = None,
    beacons: Beacons = (),
    stand: float | None = None,
    limb_error: float = 0.0,
    seed: int = 0,
    unit: str | float | None = None,
    up: str | None = None,
    skip: int | None = None,
    design: Design | PathLike | None = None,
) -> Summary:
    """Write estimate.bvh and a report. A clip is simulated and scored; a folder holds real logs."""
    design = load_design(design)
    with staged_folder(output) as stage:
        if not isinstance(source, Movement) and os.path.isdir(source):
            if beacons or limb_error:
                raise KinemoteError("--beacon and --limb-error are for a clip; leave them out")
            summary = _from_logs(Source(os.fspath(source)), nodes, stand, design, stage)
        else:
            if stand is not None:
                raise KinemoteError("--stand is for a folder of logs; leave it out")
            require_number("--limb-error", limb_error, 0, 90)
            network = simulate(open_clip(source, unit, up, skip), nodes, lead_in=LEAD_IN_S,
                               beacons=beacon_places(beacons), seed=seed)  # fmt: skip
            summary = _from_clip(network, limb_error, design, stage)
        summary |= {"filter": design.filter.name, "output": str(output)}
        (stage / "report.json").write_text(json_text(summary), encoding="utf-8")
    return summary


def _by_node(nodes: tuple[Node, ...], observation: Observation) -> dict[Node, np.ndarray]:
    return dict(zip(nodes, normalised(np.asarray(observation.q)).swapaxes(0, 1), strict=True))


def _from_logs(
    folder: Source, nodes: Nodes | None, stand: float | None, design: Design, stage: Path
) -> Summary:
    sites = [site for site in SITES if site in folder.node_names()]
    if nodes is None and not sites:
        raise KinemoteError(f"{folder.place}: no log is named for a site, as hip.csv; give --nodes")
    worn = chosen_nodes(nodes or sites)
    observation = folder.take([node.name for node in worn]).estimated(design)
    t, orientations = observation.t, _by_node(worn, observation)
    if stand is not None:
        require_number("--stand", stand, 0, 600)
        orientations = calibrated(t, orientations, stand)
    distinct = np.diff(t, prepend=-np.inf) > 0
    estimate = captured(figure(), t, orientations, observation.acc)[distinct]
    even = np.linspace(t[0], t[-1], distinct.sum())  # BVH has one frame time
    save_movement(resampled(estimate, even), stage / "estimate.bvh")
    summary = _walked(folder.place, worn, estimate)
    logged_report(summary, estimate).save(stage / "report.html")
    return summary


def _walked(name: str, worn: tuple[Node, ...], estimate: Movement) -> Summary:
    return {
        "source": name,
        "nodes": [node.name for node in worn],
        "seconds": float(np.ptp(estimate.t)),
        "displacement_m": float(np.linalg.norm((estimate.centre[-1] - estimate.centre[0])[:2])),
    }


def _from_clip(network: Network, limb_error: float, design: Design, stage: Path) -> Summary:
    name, scored = network.movement.name, network.t >= 0
    observation = Take(name, network.recordings).estimated(design)
    orientations = _by_node(network.nodes, observation)
    turns = np.random.default_rng([network.seed, 4]).normal(
        0, np.radians(limb_error), (len(orientations), 3)
    )
    mounted = {node: multiply(q, from_rotation_vector(turn))
               for (node, q), turn in zip(orientations.items(), turns, strict=True)}  # fmt: skip
    try:
        whole = captured(network.movement.skeleton, network.t, mounted, observation.acc)
    except KinemoteError as error:
        raise KinemoteError(f"{name}: {error}") from None
    estimate, truth = whole[scored], network.movement[scored]
    errors = joint_errors(estimate, truth)
    travel, true_travel = ((m.centre[-1] - m.centre[0])[:2] for m in (estimate, truth))
    true_q = np.stack([np.asarray(log.truth) for log in network.recordings.values()], axis=1)
    summary = _walked(name, network.nodes, estimate) | {
        "true_displacement_m": float(np.linalg.norm(true_travel)),
        "displacement_error_m": float(np.linalg.norm(travel - true_travel)),
        "orientation_error_deg": rms(angle_error(np.asarray(observation.q), true_q)[scored]),
        "joint_error_cm": 100 * float(np.mean(list(errors.values()))),
        "joint_errors_cm": {joint: 100 * float(each.mean()) for joint, each in errors.items()},
    }
    misses = {}
    if len(network.nodes) >= _FEWEST_TO_LOCATE:
        true = network.positions[scored, : len(network.nodes)]
        paths = _located(network, observation, whole)
        for key, path in paths.items():
            misses[key] = 100 * np.linalg.norm(aligned(path, true) - true, axis=-1)
            summary[f"{key}_error_cm"] = rms(misses[key])
            if len(network.names) > len(network.nodes) and key != "skeleton":
                summary[f"{key}_unaligned_cm"] = 100 * rms(np.linalg.norm(path - true, axis=-1))
        header = [f"{node.name}:{axis}" for node in network.nodes for axis in "enu"]
        values = paths["position"].reshape(len(true), -1).round(5).T
        write_table(
            stage / "positions.csv", {"t": truth.t, **dict(zip(header, values, strict=True))}
        )
    save_movement(estimate, stage / "estimate.bvh")
    simulated_report(summary, estimate, truth, misses).save(stage / "report.html")
    return summary


def _located(
    network: Network, observation: Observation, estimate: Movement
) -> dict[str, np.ndarray]:
    """The searches start from the skeleton's estimate while the wearer stands, not from truth."""
    nodes, links = len(network.nodes), network.links
    rows = network.t >= -LEAD_IN_S / 2
    t, distances, seen = network.t[rows], network.distances[rows], observation[rows]
    shapes = np.stack([node.track(estimate)[0][rows] for node in network.nodes], axis=1)
    start = placed(shapes[0], network.positions[0, nodes:], links, distances[0])
    force = rotate(normalised(np.asarray(seen.q)), np.asarray(seen.acc))
    paths = {
        "position": cube_search(t, start, links, distances, force - [0, 0, GRAVITY], shapes),
        "least_squares": least_squares_fit(start, links, distances, nodes),
        "skeleton": shapes,
    }
    return {key: path[t >= 0] for key, path in paths.items()}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a BVH file or built-in movement to simulate, or a folder with SITE.csv for each node",
    )
    add_output_folder(parser, "estimate.bvh and the report")
    add_nodes_argument(parser, "body; for logs, all")
    add_beacon_argument(parser)
    parser.add_argument(
        "--stand",
        type=float,
        metavar="S",
        help="the logs begin with S seconds of standing, which show how the nodes are mounted",
    )
    parser.add_argument(
        "--limb-error",
        type=float,
        metavar="DEG",
        default=0.0,
        help="deviation of each simulated node from its limb, about each axis",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the simulated noise")
    add_clip_arguments(parser)
    add_design_arguments(parser)


def describe(summary: Summary) -> str:
    return f"{columns(facts(summary).items())}\nWrote {summary['output']}"
