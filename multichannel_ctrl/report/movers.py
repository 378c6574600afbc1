"""The robots that push an object, and the agents that carry a free-flyer, as shapes."""

import numpy as np
from scipy.spatial.transform import Rotation

from multichannel_ctrl.flyer.agents.hull import Hull
from multichannel_ctrl.model.scenario import Robots, Scenario
from multichannel_ctrl.report import style
from multichannel_ctrl.report.run import Run, Sample, latest
from multichannel_ctrl.report.shapes import OBLIQUE, Item, Pen, Shape, disc, projection, spatial
from multichannel_ctrl.switching.modes import AgentState

AGENT_COLOURS = {
    AgentState.ATTACHED: style.INK,
    AgentState.ATTACHING: style.ORANGE,
    AgentState.TRAVELLING: style.ORANGE,
    AgentState.FAILED: style.RED,
}


class RobotShapes:
    """Discs, red while they have failed, with a nose where they drive only forwards."""

    def __init__(self, scenario: Scenario, robots: Robots) -> None:
        self._failures = scenario.simulation.failures
        self._working, self._failed = (
            [_robot(robots, number, colour) for number in range(1, robots.count + 1)]
            for colour in (style.INK, style.RED)
        )

    def at(self, sample: Sample) -> list[Item]:
        """Return the robots whose places are known, in the world frame."""
        failed = {
            one.robot
            for one in self._failures
            if 0.0 <= sample.time - one.time < (one.duration or np.inf)
        }
        turns = [
            Rotation.from_rotvec([0, 0, yaw]).as_matrix() for yaw in np.nan_to_num(sample.headings)
        ]
        return [
            Item(
                (self._failed if robot in failed else self._working)[robot],
                spatial(place),
                turns[robot] if turns else None,
            )
            for robot, place in enumerate(sample.robots)
            if np.isfinite(place).all()
        ]


class AgentShapes:
    """Discs or balls, coloured by their state."""

    def __init__(self, run: Run) -> None:
        self._states, outline = run.agents, disc(Hull(run.scenario).agent_radius)
        if not run.scenario.planar:
            outline = outline[:, :2] @ projection(OBLIQUE).T  # A ball, as the first view sees it.
        self._shapes = {
            state: [
                [Shape(Pen("area", colour, 1.0, 0.85), outline, str(number))]
                for number in range(1, run.scenario.active_channels + 1)
            ]
            for state, colour in AGENT_COLOURS.items()
        }

    def at(self, sample: Sample, body: Item) -> list[Item]:
        """Return the agents, in the world frame, round the placed body."""
        assert body.rotation is not None
        assert body.offset is not None
        states = latest(self._states, sample.time) or []
        places = spatial(sample.agents) @ body.rotation.T + body.offset
        return [
            Item(self._shapes[agent["state"]][index], place)
            for index, (agent, place) in enumerate(zip(states, places, strict=False))
            if np.isfinite(place).all()
        ]


def _robot(robots: Robots, number: int, colour: str) -> list[Shape]:
    shapes = [Shape(Pen("area", colour, 1.0, 0.85), disc(robots.radius), str(number))]
    if robots.drive == "differential":
        nose = robots.radius * spatial([(1.0, 0.0), (0.62, 0.3), (0.62, -0.3)])
        shapes.append(Shape(Pen("area", style.ORANGE, 0.0, 1.0), nose))
    return shapes
