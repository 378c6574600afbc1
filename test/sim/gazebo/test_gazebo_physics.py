"""A real Gazebo against our own integrator. Each is the other's independent check."""

import os
import signal
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path
from time import monotonic, sleep

import numpy as np
import pytest

from benchmarks.flights import changed
from multichannel_ctrl import Command, load_scenario, simulate
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.faults import Faults, StuckChannel, WeakChannel
from multichannel_ctrl.model.rotations import pose_errors
from multichannel_ctrl.model.scenario import Buoyancy, Disturbance, Drag, Failure
from multichannel_ctrl.sim.free_flyer import FreeFlyerPlant
from multichannel_ctrl.sim.gazebo import world
from multichannel_ctrl.sim.gazebo.plant import GazeboPlant
from multichannel_ctrl.sim.gazebo.process import GazeboProcess, find_python

try:
    find_python()
except InputError:
    pytestmark = pytest.mark.skip(reason="Gazebo is not installed; see docs/gazebo.md")

ATMOS, ASTROBEE, BLUEROV2 = map(load_scenario, ("atmos", "astrobee", "bluerov2"))
AGREEMENT = 0.03
"""Gazebo's steps are of first order, and each valve may owe half a step of its force."""
WATER = {
    "added_mass": (6.0, 7.0, 19.0, 0.2, 0.1, 0.2),
    "drag": Drag((14.0, 0.0, 33.0, 0.0, 0.8, 0.0), (140.0, 220.0, 190.0, 1.2, 0.5, 1.5)),
    "buoyancy": Buoyancy(130.0, (0.0, 0.005, 0.02)),
}
CASES = {
    "valves, off centre and pushed": changed(
        ATMOS,
        start=(1.0, 2.0, 3.0),
        body={"center_of_mass": (0.02, -0.03)},
        simulation={"disturbance": Disturbance((0.1, 0.2), (0.01,)), "mass_scale": 0.5},
    ),
    "valves that pull, and faults": changed(
        ATMOS,
        channels=tuple(changed(channel, bidirectional=True) for channel in ATMOS.channels),
        simulation={
            "failures": (Failure(0.45, channel=2),),
            "faults": Faults(
                wiring=(1, 0, 2, 3, 4, 5, 6, 7),
                stuck=(StuckChannel(1.0, 4),),
                weak=(WeakChannel(0.0, 5, 0.5),),
                valve_delay=0.0253,
            ),
        },
    ),
    "a planar body in water": changed(
        ATMOS, body={"added_mass": (5.0, 9.0, 0.1), "drag": Drag((1.0, 2.0, 0.1), (3.0, 4.0, 0.1))}
    ),
    "propellers, from a pitch of 90°": changed(
        ASTROBEE,
        start=ASTROBEE.goal,
        body={
            "center_of_mass": (0.02, -0.03, 0.01),
            "inertia": ((0.15, 0.02, 0.0), (0.02, 0.1, -0.01), (0.0, -0.01, 0.2)),
        },
    ),
    "water": changed(BLUEROV2, start=ASTROBEE.goal, body=WATER, simulation={"current": ()}),
    "a current": changed(
        BLUEROV2, body=WATER | {"added_mass": ()}, simulation={"current": (0.2, -0.1, 0.0)}
    ),
}


def commands(scenario, seconds):
    """Yield pairs of forces that change five times a second."""
    random, channels = np.random.default_rng(1), scenario.channels
    for _ in range(round(5 * seconds)):
        active = tuple(sorted(random.choice(len(channels), 2, replace=False).tolist()))
        forces = [
            random.uniform(-one.bidirectional, 1) * min(one.max_force, 8.0) * (index in active)
            for index, one in enumerate(channels)
        ]
        yield from [Command(forces, active)] * round(scenario.controller.rate / 5)


def running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


@pytest.mark.parametrize("case", CASES)
def test_gazebo_moves_the_body_as_our_integrator_does(case):
    scenario = CASES[case]
    ours, travel = FreeFlyerPlant(scenario), np.zeros(2)
    with closing(GazeboPlant(scenario)) as gazebo:
        assert pose_errors(gazebo.state().pose, scenario.start) == (0, 0)
        for command in commands(scenario, 2.0):
            assert gazebo.advance(command) == ours.advance(command)
            travel = np.maximum(travel, pose_errors(ours.state().pose, scenario.start))
    theirs, expected = gazebo.state(), ours.state()
    assert (travel > 0.005).all()
    assert (pose_errors(theirs.pose, expected.pose) < AGREEMENT * travel).all()
    assert np.allclose(theirs.twist, expected.twist, atol=AGREEMENT * np.abs(expected.twist).max())


def test_a_run_reaches_its_goal_and_saves_a_world_that_gazebo_opens(tmp_path):
    scenario = changed(
        ATMOS, goal=(0.1, 0.05, 0.3), simulation={"physics": "gazebo", "duration": 12}
    )
    assert simulate(scenario, tmp_path).reached
    text = (tmp_path / "world.sdf").read_text()
    assert text == world.world_sdf(scenario)
    names = {"model": world.MODEL, "hull": world.HULL, "valves": world.VALVE_TOPIC}
    with closing(GazeboProcess({"world": text, "propellers": []} | names)) as gazebo:
        velocity = gazebo.ask([(1, [0] * 8), (50, [1, 0, 1, 0, 0, 0, 0, 0])])[7:10]
    assert velocity == pytest.approx([0.05 * 3.0 / 17.8, 0, 0], rel=0.03, abs=1e-9)


def test_two_at_once_do_not_hear_each_other_and_a_run_repeats_exactly():
    with closing(GazeboPlant(ASTROBEE)) as first, closing(GazeboPlant(ASTROBEE)) as second:
        for command in commands(ASTROBEE, 0.4):
            first.advance(command)
        for command in commands(ASTROBEE, 0.4):
            second.advance(command)
        assert first.state() == second.state()


@pytest.mark.parametrize("ending", ["del plant", "os.kill(os.getpid(), 9)"])
def test_no_process_and_no_file_is_left_behind(tmp_path, ending):
    program = (
        "import os, sys; from multichannel_ctrl import load_scenario\n"
        "from multichannel_ctrl.sim.gazebo.plant import GazeboPlant\n"
        "plant = GazeboPlant(load_scenario('atmos')); print(plant._gazebo.pid, flush=True)\n"
        f"{ending}; sys.stdin.read()"
    )
    environment = os.environ | {"HOME": str(tmp_path), "TMPDIR": str(tmp_path)}
    environment["MULTICHANNEL_CTRL_GAZEBO_PYTHON"] = find_python()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], env=environment, **pipes) as parent:
        pid, deadline = int(parent.stdout.readline()), monotonic() + 60.0
        while running(pid) and monotonic() < deadline:
            sleep(0.05)
        assert not running(pid)
    assert not list(tmp_path.iterdir())


def test_a_gazebo_that_dies_is_named():
    with closing(GazeboPlant(ATMOS)) as gazebo:
        os.kill(gazebo._gazebo.pid, signal.SIGKILL)
        with pytest.raises(InputError, match="Gazebo ended with status -9"):
            gazebo.advance(next(commands(ATMOS, 1.0)))


def test_gazebo_has_a_network_of_its_own_with_only_loopback():
    if subprocess.call("unshare --map-root-user --net true", shell=True):
        pytest.skip("this system allows no network namespace")
    with closing(GazeboPlant(ATMOS)) as gazebo:
        process = Path(f"/proc/{gazebo._gazebo.pid}")
        assert (process / "ns/net").readlink() != Path("/proc/self/ns/net").readlink()
        assert b"GZ_IP=127.0.0.1\0" in (process / "environ").read_bytes()
        assert len((process / "net/route").read_text().splitlines()) <= 1
