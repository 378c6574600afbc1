"""Runs a pushing case and judges its log, with geometry that shares no code with the planner."""

from collections.abc import Callable
from math import hypot, remainder, tau
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.laws import complete, make_controller
from multichannel_ctrl.model.scenario import Radio, Scenario
from multichannel_ctrl.sim.loop import Tick, ticks
from multichannel_ctrl.sim.plant import Plant


class Outcome(NamedTuple):
    """What a run came to. Clearances are the least over the run, negative for an overlap."""

    arrived: bool
    seconds: float
    relocations: int
    envelope: float  # The greatest V over its envelope.
    speed: float  # The greatest robot speed over its limit.
    force: float  # Likewise.
    robot_object: float
    robot_robot: float
    obstacle: float  # From the object and the robots.
    report: str

    @property
    def collided(self) -> bool:
        """Whether anything overlapped by more than rounding."""
        return min(self.robot_object, self.robot_robot, self.obstacle) < -1e-6


def run(
    scenario: Scenario, make_plant: Callable[[Scenario], Plant] | None = None
) -> tuple[Outcome, list[Tick]]:
    """Simulate a scenario, and return the verdict and the log."""
    scenario = complete(scenario)
    controller = make_controller(scenario)
    log = list(ticks(scenario, controller, make_plant and make_plant(scenario)))
    return judge(scenario, log, controller.problem_report), log


def judge(scenario: Scenario, log: list[Tick], report: str = "") -> Outcome:
    """Judge a log by its true poses and positions."""
    assert scenario.robots is not None
    radius, tolerance = scenario.robots.radius, scenario.tolerance
    poses = np.array([tick.state.pose for tick in log])
    robots = np.array([tick.state.robots for tick in log])[..., :2]
    cosine, sine = np.cos(poses[:, 2:]), np.sin(poses[:, 2:])
    x, y = np.transpose(scenario.body.outline)
    corners = np.stack([cosine * x - sine * y, sine * x + cosine * y], axis=2) + poses[:, None, :2]

    robot_object = signed_distances(robots, corners).min() - radius
    secrets = scenario.simulation
    troubled = secrets.failures or secrets.unlisted_obstacles or secrets.radio != Radio()
    if secrets.physics == "ideal" and not troubled and len(log) > 1:
        # The plant keeps robots out of the object, so look at where they were told to go too.
        told = robots + scenario.period * np.array([tick.command.velocities for tick in log])
        robot_object = min(robot_object, signed_distances(told[:-1], corners[1:]).min() - radius)
    first, second = np.triu_indices(robots.shape[1], 1)
    apart = np.linalg.norm(robots[:, first] - robots[:, second], axis=2)
    obstacle = np.inf
    for outline in scenario.obstacles:
        offsets = np.abs(np.concatenate([robots, corners], axis=1)[::10] - np.mean(outline, axis=0))
        if (offsets - np.ptp(outline, axis=0)).max(axis=2).min() > 1.0 + np.ptp(x) + np.ptp(y):
            continue
        fixed = np.broadcast_to(outline, (len(log), len(outline), 2))
        obstacle = min(
            obstacle,
            signed_distances(robots, fixed).min() - radius,
            signed_distances(corners, fixed).min(),
            signed_distances(fixed, corners).min(),
        )
    x, y, yaw = poses[-1] - scenario.goal
    steps = np.linalg.norm(np.diff(robots, axis=0), axis=2)
    changes = [tick.command.event for tick in log if tick.command.event]
    return Outcome(
        hypot(x, y) <= tolerance.position and abs(remainder(yaw, tau)) <= tolerance.angle,
        log[-1].time,
        sum(len(set(event.new) - set(event.old)) for event in changes),
        max(tick.status.lyapunov / max(tick.status.envelope, 1e-18) for tick in log),
        steps.max(initial=0.0) / scenario.period / scenario.robots.max_speed,
        max(max(tick.applied) for tick in log) / scenario.robots.max_force,
        robot_object,
        apart.min(initial=np.inf) - 2.0 * radius,
        obstacle,
        report,
    )


def model_error(scenario: Scenario, log: list[Tick]) -> float:
    """Return how far a log is from q̇ = G(q) B u, as a share of its greatest speed.

    ``scenario`` is a completed one. The equation is taken at the middle of each period.
    """
    body, poses = scenario.body, np.array([tick.state.pose for tick in log])
    center, yaws = complex(*body.center_of_mass), np.unwrap(poses[:, 2])
    places = poses[:, 0] + 1j * poses[:, 1] + np.exp(1j * yaws) * center
    arms = np.array([complex(*channel.position) for channel in scenario.channels]) - center
    directions = np.array([complex(*channel.direction) for channel in scenario.channels])
    directions /= np.abs(directions)
    inputs = np.array([tick.applied for tick in log[:-1]]) / (body.friction * body.mass * 9.81)
    velocities = inputs @ directions * np.exp(0.5j * (yaws[1:] + yaws[:-1]))
    spins = inputs @ (arms.conj() * directions).imag / body.friction_radius
    expected = np.concatenate([velocities, spins])
    found = np.concatenate([np.diff(places), np.diff(yaws)]) / scenario.period
    return float(np.abs(found - expected).max() / np.abs(expected).max())


def envelope_ratio(scenario: Scenario, log: list[Tick]) -> float:
    """Return the greatest V / (V₀ exp(−c_d t)) for the paper's V, with t in contact time."""
    errors = np.array([tick.state.pose for tick in log]) - scenario.goal
    errors[:, 2] = np.angle(np.exp(1j * errors[:, 2]))
    values = np.square(errors).sum(axis=1)
    times = scenario.period * np.cumsum([0] + [any(tick.applied) for tick in log[:-1]])
    return float((values / values[0] * np.exp(scenario.controller.decay_rate * times)).max())


def signed_distances(points: np.ndarray, polygons: np.ndarray) -> np.ndarray:
    """Return the distance of points (t, k, 2) from polygons (t, v, 2), negative inside."""
    starts = polygons[:, None] - points[:, :, None]
    ends = np.roll(starts, -1, axis=2)
    edges = ends - starts
    shares = np.clip(-(starts * edges).sum(axis=3) / (edges * edges).sum(axis=3), 0.0, 1.0)
    distances = np.linalg.norm(starts + shares[..., None] * edges, axis=3).min(axis=2)
    crosses = starts[..., 0] * ends[..., 1] - starts[..., 1] * ends[..., 0]
    winding = np.arctan2(crosses, (starts * ends).sum(axis=3)).sum(axis=2)
    return np.where(np.abs(winding) > np.pi, -distances, distances)
