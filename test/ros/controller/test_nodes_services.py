"""The services, parameters, diagnostics and markers."""

from math import nan

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rcl_interfaces.srv import DescribeParameters
from ros_bench import Feed
from visualization_msgs.msg import Marker, MarkerArray

from multichannel_ctrl import InputError
from multichannel_ctrl.ros.node import LATCHED
from multichannel_ctrl.ros.settings import CONTROLLER, PARAMETERS, PLANT, SOLVER
from multichannel_ctrl_interfaces.msg import Assignment, SwitchProblem
from multichannel_ctrl_interfaces.srv import SetChannelAvailable, SolveSwitching


def solve(bench, **fields):
    return bench.call(SolveSwitching, "solve_switching", problem=SwitchProblem(**fields))


def test_the_solver_can_be_used_by_hand(bench):
    bench.start(SOLVER)
    scores = [3.0, -4.0, 2.0, 1.0]
    answer = solve(bench, scores=scores, count=2, demand=1.0)
    assert (list(answer.channels), list(answer.delta), answer.rho) == ([1, 3], [1, 0, 1, 0], 4.0)
    for more, channels in [
        ({"exclusions": [1, 3]}, [1, 4]),
        ({"available": [False, True, True, True]}, [3, 4]),
        ({"bidirectional": [False, True, False, False]}, [1, 2]),
        ({"limits": [1.0, 1.0, 1.0, 9.0]}, [1, 4]),
        ({"costs": [5.0, 0.0, 0.0, 0.0]}, [3, 4]),
    ]:
        assert list(solve(bench, scores=scores, count=2, **more).channels) == channels


def test_the_solver_answers_a_bad_request_and_lives_on(bench):
    bench.start(SOLVER, scenario="atmos")
    good = {"scores": [1.0] * 8, "count": 2}
    for bad in (
        {"scores": []},
        {"scores": [nan] * 8},
        {"count": 0},
        {"limits": [1.0]},
        {"limits": [-1.0] * 8},
        {"available": [True]},
        {"exclusions": [1]},
        {"exclusions": [0, 1]},
        {"exclusions": [1, 9]},
        {"context": [1.0]},
        {"context": [nan] * 40},
        {"context": [1.0] * 40, "seconds": -1.0},
    ):
        answer = solve(bench, **good | bad)
        assert not answer.success, bad
        assert answer.message
    assert solve(bench, **good).success


def test_a_channel_is_taken_out_of_use_and_back(bench):
    feed = Feed(bench)
    bench.start_graph(simulated=False, scenario="square", rate=50)

    def switch(channel, available):
        name = "set_channel_available"
        return bench.call(SetChannelAvailable, name, channel=channel, available=available)

    feed.until_pushing()
    best = next(list(c.delta).index(1) for c in feed.commands if any(c.force))
    assert switch(best + 1, False).success
    assert str(best + 1) in bench.diagnosis("channels", DiagnosticStatus.WARN).message
    feed.commands.clear()
    feed.until_pushing()
    assert not any(command.force[best] for command in feed.commands)
    assert switch(best + 1, True).success
    bench.diagnosis("channels", DiagnosticStatus.OK)
    for channel in (0, 9):
        answer = switch(channel, False)
        assert not answer.success
        assert "1 to 8" in answer.message
    switch(7, False)
    assert "do not span" in switch(8, False).message
    bench.diagnosis("channels", DiagnosticStatus.ERROR)


def test_every_parameter_is_described_with_its_range(bench):
    for role in bench.start_graph(scenario="square"):
        names = [name for name, parameter in PARAMETERS.items() if role in parameter.nodes]
        answer = bench.call(DescribeParameters, f"{role}/describe_parameters", names=names)
        for name, descriptor in zip(names, answer.descriptors, strict=True):
            ranges = [*descriptor.integer_range, *descriptor.floating_point_range]
            bounds = [(each.from_value, each.to_value) for each in ranges]
            assert bounds == list(filter(None, [PARAMETERS[name].bounds]))
            assert descriptor.description


def test_a_whole_number_does_for_a_float_and_a_bad_value_changes_nothing(bench):
    node = bench.start(CONTROLLER, scenario="square", rate=50, active_channels=2.0)
    assert (node.settings.rate, node.settings.active_channels) == (50.0, 2)

    def accepted(name, value):
        return bench.accepts(name, value).successful

    assert accepted("state_timeout", 50)
    for value in (0, -1.0, nan, 1e9, "soon", True, [1.0]):
        assert not accepted("state_timeout", value)
    assert not accepted("twist_frame", "ned")
    assert not accepted("rate", 20.0)
    assert node.settings.state_timeout == 50.0


@pytest.mark.parametrize(
    ("role", "values", "cause"),
    [
        (CONTROLLER, {}, "scenario is empty"),
        (CONTROLLER, {"scenario": "no_force_along_z"}, "span"),
        (CONTROLLER, {"scenario": "square", "rate": -1.0}, "rate"),
        (CONTROLLER, {"scenario": "square", "rate": -1}, "rate"),
        (CONTROLLER, {"scenario": "square", "active_channels": 9}, "active_channels"),
        (PLANT, {"scenario": "square", "lockstep": False, "real_time_factor": 0}, "lockstep"),
    ],
)
def test_a_node_does_not_start_on_bad_parameters(bench, role, values, cause):
    with pytest.raises(InputError, match=cause):
        bench.start(role, **values)


@pytest.mark.parametrize("name", ["square", "cube", "push_2_robots"])
def test_markers_show_the_body_its_goal_its_path_and_the_forces(bench, name):
    arrays = bench.record(MarkerArray, "markers")
    bench.start_graph(scenario=name, real_time_factor=0, world_frame="lab")
    wanted = {"body", "goal", "path", "forces"} | ({"robots", "plans"} if "push" in name else set())

    def shown():
        markers = {
            m.ns: m for array in arrays[-1:] for m in array.markers if m.action == Marker.ADD
        }
        return set(markers) == wanted and markers

    markers = bench.until(shown)
    assert {marker.header.frame_id for marker in markers.values()} == {"lab"}
    assert markers["goal"].pose.position.x == 1.0
    assert markers["forces"].pose == markers["body"].pose


def test_the_assignment_is_latched_and_the_estimates_are_in_the_diagnostics(bench):
    plant = bench.start_graph(scenario="atmos")[PLANT]
    bench.until(lambda: plant.time > 0.0)
    assignments = bench.record(Assignment, "assignment", LATCHED)
    assert bench.until(lambda: assignments)[0].cause
    assert sum(assignments[0].delta) == 2
    assert assignments[0].plan  # The look-ahead came through the service.
    values = bench.diagnosis("state", DiagnosticStatus.OK).values
    assert {"mode", "lyapunov", "disturbance"} <= {pair.key for pair in values}
