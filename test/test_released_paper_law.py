"""The paper's law gives the released commands. Never edit or remake released_paper_law.json.

The file holds each event of some short runs, and each channel's mean force over each tenth of a
run. Another processor rounds differently, so forces are compared within a tolerance, and each
measurement is rounded to six decimals, which keeps the closed loop from amplifying the last bit.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from multichannel_ctrl import State, load_scenario, make_controller, make_plant
from multichannel_ctrl.model.scenario import ControllerSettings, Noise, Simulation
from multichannel_ctrl.sim.loop import last_step
from multichannel_ctrl.sim.sensors import Sensor

RELEASED = Path(__file__).with_name("released_paper_law.json")
PLANAR = {"start": (0.03, -0.07, 0.11), "goal": (0.41, 0.23, 0.57)}
SPATIAL = {"goal": (0.41, 0.23, -0.31, 0.1, -0.3, 0.5, 0.65**0.5)}
NOISE = Noise(position=0.001, angle=0.002, velocity=0.0005, angular_velocity=0.001)


def paper(name, rate, duration, min_force=0.0, **simulation):
    """Return a bundled body under the paper's law, with the bundled gains if it has any."""
    scenario = load_scenario(name)
    given = scenario.controller
    return replace(
        scenario,
        **(PLANAR if scenario.planar else SPATIAL),
        channels=tuple(replace(channel, min_force=min_force) for channel in scenario.channels),
        obstacles=(),
        controller=ControllerSettings(
            rate, "paper", k_q=given.k_q, k_v=given.k_v, decay_rate=given.decay_rate
        ),
        simulation=Simulation(duration, **simulation),
    )


RUNS = {
    "square": paper("square", 200.0, 4.0),
    "cube": paper("cube", 200.0, 2.0),
    "valves and noise": paper("atmos", 10.0, 20.0, noise=NOISE, seed=1),
    "pose only": paper("atmos", 10.0, 20.0, noise=NOISE, seed=2, pose_only=True),
    "min_force": paper("square", 200.0, 4.0, min_force=0.2),
    "agents": paper("carry", 10.0, 40.0),
}


def rounded(numbers):
    return [round(number, 6) for number in numbers]


def outcome(scenario, supervised=False):
    """Return a run's events as text, and the mean forces of its ten parts."""
    controller = make_controller(scenario, supervise_paper=supervised)
    plant, sensor, commands = make_plant(scenario), Sensor(scenario), []
    for step in range(last_step(scenario)):
        pose, twist, _ = sensor.measure(plant.state())
        state = State(rounded(pose), twist and rounded(twist))
        commands.append(controller.step(step * scenario.period, state))
        plant.advance(commands[-1])
    events = [
        f"{step} {command.event.cause} {'+'.join(map(str, command.active))}"
        for step, command in enumerate(commands)
        if command.event
    ]
    parts = np.array_split([command.forces for command in commands], 10)
    return events, np.array([part.mean(axis=0) for part in parts])


@pytest.mark.parametrize("supervised", [False, True], ids=["alone", "supervised"])
@pytest.mark.parametrize("name", RUNS)
def test_the_papers_law_gives_the_released_commands(name, supervised):
    released = json.loads(RELEASED.read_text("utf-8"))[name]
    events, forces = outcome(RUNS[name], supervised)
    assert events == released["events"].split(", ")
    assert forces == pytest.approx(np.array(released["forces"]), abs=1e-8)
