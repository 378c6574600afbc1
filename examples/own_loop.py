"""Drive a free-flyer through two goals from a plain Python loop, with no ROS.

`Hardware` is the part to replace. Here a simulated body stands in for yours.

usage: python own_loop.py [SCENARIO]
"""

import sys

import numpy as np

from multichannel_ctrl import Command, Scenario, State, load_scenario, make_controller, make_plant

PATIENCE = 300.0
"""Seconds allowed for all the goals."""


class Hardware:
    """A clock, motion capture with a millimetre of noise, and the thrusters."""

    def __init__(self, scenario: Scenario) -> None:
        self._plant, self._period = make_plant(scenario), scenario.period
        self._noise, self._periods = np.random.default_rng(0), 0

    def wait_for_pose(self) -> tuple[float, np.ndarray]:
        """Wait for the next control period, and return its time and the measured pose."""
        pose = np.array(self._plant.state().pose)
        return self._periods * self._period, pose + self._noise.normal(0.0, 0.001, len(pose))

    def fire(self, command: Command) -> None:
        """Give ``command.forces``, in newtons, for one period."""
        self._plant.advance(command)
        self._periods += 1

    def stop(self) -> None:
        """Shut every thruster."""
        print("thrusters off")


def main() -> int:
    """Fly to the scenario's goal and back, and return the exit status."""
    scenario = load_scenario(sys.argv[1] if len(sys.argv) > 1 else "atmos")
    controller, hardware = make_controller(scenario), Hardware(scenario)
    try:
        for goal in (scenario.goal, scenario.start):
            controller.set_goal(goal)
            while not controller.at_goal:
                time, pose = hardware.wait_for_pose()
                command = controller.step(time, State(pose))  # The twist is estimated.
                hardware.fire(command)
                for notice in command.notices:
                    print(f"{time:.1f} s: {notice}")
                if controller.problem_report or time > PATIENCE:
                    print(controller.problem_report or "out of time")
                    return 1
            print(f"{time:.1f} s: at {np.round(goal, 3).tolist()}")
    finally:
        hardware.stop()
    return 0


if __name__ == "__main__":
    sys.exit(main())
