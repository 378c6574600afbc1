"""Forces go to zero whenever the controller cannot vouch for them."""

import signal
from math import nan

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Odometry
from ros_bench import Feed
from std_msgs.msg import Float64MultiArray

from multichannel_ctrl.ros.settings import CALIBRATOR, CONTROLLER

SQUARE = {"scenario": "square", "rate": 50}
BREAK_ON_A_SIGNAL = """
import signal
from multichannel_ctrl.flyer.paper.law import PaperLaw
signal.signal(signal.SIGUSR1, lambda *_: setattr(PaperLaw, "command", lambda _: 1 / 0))
"""


def is_zero(command):
    return not any(command.force) and not any(command.delta)


@pytest.mark.parametrize("sim_time", [False, True])
@pytest.mark.parametrize("instead", ["silence", "hidden marker", "nan", "frozen stamp"])
def test_stale_state_zeroes_the_forces_until_it_is_fresh(bench, instead, sim_time):
    """With use_sim_time and no /clock, ROS time stands still: only the steady clock tells."""
    feed, forces = Feed(bench), bench.record(Float64MultiArray, "forces")
    bench.start(CONTROLLER, **SQUARE, state_timeout=0.1, use_sim_time=sim_time)
    feed.until_pushing()
    meanwhile = {
        "silence": None,
        "hidden marker": lambda: feed.tick((0.0,) * 7),
        "nan": lambda: feed.tick((nan, 0.0, 0.0)),
        "frozen stamp": lambda: feed.tick(period=0.0),
    }[instead]
    assert "stale" in bench.diagnosis("state", DiagnosticStatus.ERROR, meanwhile).message
    bench.until(lambda: is_zero(feed.commands[-1]) and not any(forces[-1].data), meanwhile)
    feed.until_pushing()
    assert "measurements are back" in bench.output


@pytest.mark.parametrize("role", [CONTROLLER, CALIBRATOR])
def test_throttles_go_through_the_curve_and_end_with_zero(bench, scenario_file, tmp_path, role):
    file = scenario_file("square", actuators={"curve": [[0, 0], [0.2, 0], [1, 1]]})
    feed = Feed(bench)
    forces, throttles = (bench.record(Float64MultiArray, name) for name in ("forces", "throttles"))
    node = bench.start(role, scenario=file, rate=50, out=str(tmp_path / "out"), state_timeout=3600)
    bench.until(lambda: all(map(bench.probe.count_publishers, ("forces", "throttles"))))
    bench.until(lambda: throttles and any(throttles[-1].data), feed.tick)
    node.stop()
    bench.until(lambda: not any(throttles[-1].data) and not any(forces[-1].data))
    force, throttle = (max(max(each.data) for each in heard) for heard in (forces, throttles))
    assert throttle == pytest.approx(0.2 + 0.8 * force / 3.0)


def test_it_starts_active_and_deactivation_zeroes_the_forces(bench):
    feed, heard = Feed(bench), bench.record(Odometry, "odom")
    bench.start(CONTROLLER, **SQUARE, state_timeout=100)
    assert bench.call(GetState, f"{CONTROLLER}/get_state").current_state.label == "active"
    for transitions in (["deactivate"], ["deactivate", "cleanup", "configure"]):
        feed.until_pushing()
        assert all(map(bench.transition, transitions))
        bench.until(lambda: is_zero(feed.commands[-1]))
        count, enough = len(feed.commands), len(heard) + 5
        bench.until(lambda enough=enough: len(heard) > enough, feed.tick)
        assert len(feed.commands) == count
        assert bench.transition("activate")
    feed.until_pushing()
    assert bench.transition("shutdown")
    bench.until(lambda: is_zero(feed.commands[-1]))


def test_a_transition_that_the_state_does_not_have_is_refused(bench):
    feed = Feed(bench)
    bench.start(CONTROLLER, **SQUARE)

    def change(number):
        name = f"{CONTROLLER}/change_state"
        return bench.call(ChangeState, name, transition=Transition(id=number)).success

    assert not any(map(change, (0, Transition.TRANSITION_CONFIGURE, 3, 200)))
    feed.until_pushing()
    assert change(Transition.TRANSITION_DEACTIVATE)
    bench.until(lambda: is_zero(feed.commands[-1]))


def test_without_autostart_it_waits_to_be_activated(bench):
    feed = Feed(bench)
    bench.start(CONTROLLER, **SQUARE, autostart=False)
    feed.tick()
    assert "not active" in bench.diagnosis("state", DiagnosticStatus.WARN, feed.tick).message
    assert not feed.commands
    assert bench.transition("configure")
    assert bench.transition("activate")
    feed.until_pushing()


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGUSR1"])
def test_the_last_command_is_zero_after_a_signal_or_an_exception(bench, name):
    feed, forces = Feed(bench), bench.record(Float64MultiArray, "forces")
    process = bench.spawn(CONTROLLER, SQUARE | {"state_timeout": 3600}, prelude=BREAK_ON_A_SIGNAL)
    feed.until_pushing()
    bench.until(lambda: forces, feed.tick)
    process.send_signal(signal.Signals[name])
    bench.until(lambda: process.poll() is not None, feed.tick)
    bench.until(lambda: is_zero(feed.commands[-1]) and not any(forces[-1].data))
    if name == "SIGUSR1":
        assert process.returncode == 1
        assert "ZeroDivisionError" in process.output
    else:
        assert process.returncode == 0
        assert "Traceback" not in process.output
