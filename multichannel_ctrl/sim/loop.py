"""The closed loop without ROS: measure, control, hold the command for a period."""

from collections.abc import Callable, Iterator
from math import floor
from pathlib import Path
from typing import NamedTuple

from multichannel_ctrl.laws import complete, make_controller
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.sim.plant import Plant, Relayed
from multichannel_ctrl.sim.plants import make_plant
from multichannel_ctrl.sim.record import Recorder, Summary
from multichannel_ctrl.sim.sensors import Sensor
from multichannel_ctrl.switching.controller import Command, Controller
from multichannel_ctrl.switching.trigger import Status


class Tick(NamedTuple):
    """One control period: the true state at its start, and the forces logged for it."""

    time: float
    state: State
    status: Status
    command: Command
    applied: Vector


def last_step(scenario: Scenario) -> int:
    """Return the number of the period that starts at the scenario's duration."""
    return floor(scenario.simulation.duration * scenario.controller.rate + 1e-6)


def ticks(
    scenario: Scenario, controller: Controller | None = None, plant: Plant | None = None
) -> Iterator[Tick]:
    """Run a scenario, one period at a time, until its duration or the controller has finished."""
    scenario = complete(scenario)
    controller = controller or make_controller(scenario)
    plant = plant or make_plant(scenario)
    sensor, rate = Sensor(scenario), scenario.controller.rate
    relay = plant if isinstance(plant, Relayed) else None
    for step in range(last_step(scenario) + 1):
        time, state = step / rate, plant.state()
        measured = sensor.measure(state)
        command = controller.step(time, relay.heard(measured) if relay else measured)
        yield Tick(time, state, controller.status, command, plant.advance(command))
        if controller.finished:
            return


def simulate(
    scenario: Scenario,
    out: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
) -> Summary:
    """Run a scenario and return its summary.

    Args:
        scenario: What to run.
        out: A folder for the run's files; with None, nothing is written.
        progress: Called with the simulated time, once a period.
    """
    scenario = complete(scenario)
    controller, plant = make_controller(scenario), make_plant(scenario)
    with Recorder(scenario, None if out is None else Path(out)) as recorder:
        for tick in ticks(scenario, controller, plant):
            recorder.add(*tick)
            if progress:
                progress(tick.time)
        return recorder.close(controller.problem_report)
