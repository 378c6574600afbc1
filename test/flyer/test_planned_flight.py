"""Planned moves through the public interface: pace, limits, zones, changes and late answers."""

from math import cos, dist, hypot, inf, sin, sqrt

import numpy as np
import pytest

from benchmarks.flights import changed, seeded
from benchmarks.lab import LabBody, LabSensor, errors
from benchmarks.zones import maze, travel
from multichannel_ctrl import (
    InputError,
    MovingGoal,
    State,
    Trajectory,
    load_scenario,
    make_controller,
)
from multichannel_ctrl.model.scenario import Drag, Limits
from multichannel_ctrl.model.world import read_obstacles
from multichannel_ctrl.report.check import describe
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.trigger import trigger_cause

ATMOS = changed(load_scenario("atmos"), body={"radius": 0.2}, goal=(0.3, 0.1, 0.4))
WALLS = load_scenario("flyer_walls")
TABLE = read_obstacles([{"box": [[-1.0, -1.0], [3.0, 1.0]]}], 2)
LIMITED = changed(ATMOS, limits=Limits(0.2, 0.4), keep_in=TABLE)


class Flight:
    """A body on the independent plant. Plans come ``late`` periods late."""

    def __init__(self, scenario, late=0, solver=None):
        self.scenario, self.controller = scenario, make_controller(scenario)
        self.body, self.sensor = LabBody(scenario), LabSensor(scenario)
        self.late, self.choose = late, solver or make_controller(scenario).choose
        self.steps, self.asked = 0, None
        self.forget()

    def forget(self):
        self.begun, self.states, self.commands = self.time, [], []

    @property
    def time(self):
        return self.steps * self.scenario.period

    def run(self, seconds, until=lambda flight: False):
        controller, end = self.controller, self.time + seconds
        while self.time < end and not (self.states and until(self)):
            state = self.body.state()
            cause = trigger_cause(controller.observe(self.time, self.sensor.measure(state)))
            if cause and not self.asked:
                self.asked = self.steps + self.late, cause, self.choose(controller.problem())
            if self.asked and self.steps >= self.asked[0]:
                (_, cause, choice), self.asked = self.asked, None
                controller.assign(cause, choice)
            self.states.append(state)
            self.commands.append(controller.command())
            self.body.advance(self.commands[-1])
            self.steps += 1
        return self

    def reach(self, goal=None, seconds=150.0):
        """Fly until the body has been at a goal for a while, and return when it got there."""
        if goal:
            self.forget()
            self.controller.set_goal(goal)
        self.run(seconds, lambda flight: flight.controller.at_goal).run(4.0)
        misses = [errors(state.pose, goal or self.scenario.goal) for state in self.states]
        outside = [
            k for k, (distance, angle) in enumerate(misses) if distance > 0.02 or angle > 0.035
        ]
        assert outside[-1] + 1 < len(misses)
        return (outside[-1] + 1) * self.scenario.period

    def top(self, part=slice(2)):
        return max(hypot(*state.twist[part]) for state in self.states)

    def gap(self, box):
        points = np.array([state.pose[:2] for state in self.states])
        return np.linalg.norm(points - points.clip(*np.array(box)), axis=1).min() - 0.2

    def impulse(self):
        return sum(sum(map(abs, each.forces)) for each in self.commands) * self.scenario.period

    def notices(self):
        return [text for command in self.commands for text in command.notices]

    def plans(self):
        return [command.plan for command in self.commands if command.plan]


def confirmed(scenario, **options):
    """Return a body that has made its first move, after which its wiring is trusted."""
    flight = Flight(scenario, **options)
    flight.reach()
    flight.forget()
    return flight


def test_a_move_is_near_the_limits_of_time_and_impulse_on_few_switches():
    flight, least = confirmed(ATMOS), 2.0 * sqrt(2.0 * 17.8 / 3.0)
    seconds = flight.reach((1.9, 1.3, 2.0))
    assert seconds < 2.0 * least
    coast = 0.5 * (3.0 / 17.8) * (seconds - sqrt(seconds**2 - least**2))
    assert flight.impulse() < 1.4 * 2.0 * 17.8 * coast
    assert sum(bool(c.event) for c in flight.commands[: round(10 * seconds)]) <= 6
    assert max(state.pose[2] for state in flight.states) < 2.0 + 0.5
    plan = flight.plans()[0]
    assert plan.times[-1] - flight.begun == pytest.approx(seconds, abs=1.0)
    assert errors(plan.poses[-1], (1.9, 1.3, 2.0)) < (0.01, 0.02)


def test_the_time_factor_trades_time_for_impulse():
    least, impulses = 2.0 * sqrt(2.0 * 17.8 / 3.0), []
    for factor in (1.0, 2.0, 4.0):
        flight = confirmed(ATMOS)
        flight.controller.set_time_factor(factor)
        assert flight.reach((1.9, 1.3, 2.0)) == pytest.approx(factor * least, rel=0.25)
        impulses.append(flight.impulse())
    assert impulses[0] > 1.5 * impulses[1] > 1.5**2 * impulses[2]


@pytest.mark.parametrize("value", [0.5, float("nan"), inf, "fast"])
def test_a_time_factor_that_makes_no_sense_is_refused(value):
    with pytest.raises(InputError, match="time_factor"):
        make_controller(ATMOS).set_time_factor(value)


@pytest.mark.parametrize(("count", "factor"), [(1, None), (2, 1.0), (8, None)])
def test_speed_limits_are_kept_and_used(count, factor):
    flight = confirmed(changed(LIMITED, active_channels=count, controller={"time_factor": factor}))
    flight.reach((2.6, -0.5, -2.5))
    assert 0.6 * 0.2 < flight.top() < 1.05 * 0.2
    assert flight.top(slice(2, None)) < 1.05 * 0.4


def test_given_gains_keep_the_limits_too():
    square = changed(load_scenario("square"), controller={"law": "default", "rate": 100.0})
    flight = Flight(changed(square, limits=Limits(0.15, 0.2), active_channels=2))
    flight.reach()
    assert flight.top() < 1.05 * 0.15


@pytest.mark.parametrize(
    ("name", "seed", "dying"),
    [("atmos", 1, False), ("atmos", 3, True), ("astrobee", 2, False)],
)
def test_a_maze_is_crossed_without_a_touch(name, seed, dying):
    journey = travel(*maze(name, seed, dying))
    assert journey.arrival < inf
    assert journey.gap > 0.0
    assert max(journey.speed, journey.spin) < 1.05


@pytest.mark.parametrize("options", [{"late": 1}, {"late": 15}, {"solver": choose_channels}])
def test_late_answers_or_none_still_bring_it_round_the_walls(options):
    flight = Flight(WALLS, **options).run(12.0)
    flight.controller.set_goal(WALLS.goal)
    flight.reach()
    assert flight.gap([[0.7, -0.6], [0.85, 1.2]]) > 0.0
    assert flight.gap([[2.0, 0.4], [2.15, 2.2]]) > 0.0
    assert flight.top() < 1.05 * 0.2


@pytest.mark.parametrize("late", [1, 4])
def test_late_answers_cost_little_on_an_open_floor(late):
    assert confirmed(ATMOS, late=late).reach((1.9, 1.3, 2.0)) < 15.0


def test_an_answer_for_an_earlier_goal_is_dropped():
    flight = Flight(ATMOS, late=5).run(0.3)
    flight.reach((-0.5, 0.0, 0.0))
    assert max(state.pose[0] for state in flight.states) < 0.01


@pytest.mark.parametrize("after", [2.0, 5.5])
@pytest.mark.parametrize("order", ["cancel", "turn back"])
def test_it_can_stop_in_the_room_that_it_has(order, after):
    flight = confirmed(changed(ATMOS, keep_in=TABLE, controller={"time_factor": 1.0}))
    flight.controller.set_goal((2.65, 0.1, 1.0))
    *_, (pose, twist, _) = flight.run(after).states
    if order == "cancel":
        flight.controller.cancel(pose)
        *_, last = flight.run(30.0, lambda flight: flight.controller.at_goal).states
        assert flight.controller.at_goal
        assert last.pose[0] > pose[0] + 2.0 * twist[0] ** 2
    else:
        flight.reach((0.0, 0.5, 0.0))
    assert max(state.pose[0] for state in flight.states) < 3.0 - 0.2


def test_obstacles_can_change_while_it_flies():
    flight, box = confirmed(LIMITED), [[1.6, -0.3], [1.8, 0.4]]
    flight.controller.set_goal((2.6, 0.1, 0.0))
    flight.run(3.0).forget()
    flight.controller.set_obstacles([{"box": [[0.0, 0.8], [0.1, 0.9]]}])
    assert hypot(*flight.run(1.0).states[-1].twist[:2]) > 0.15  # That one is not in the way.
    flight.controller.set_obstacles([{"box": box}])
    flight.run(60.0, lambda flight: flight.controller.at_goal)
    assert errors(flight.states[-1].pose, (2.6, 0.1, 0.0))[0] < 0.02
    assert flight.gap(box) > 0.0


def test_with_no_way_it_says_so_once_and_waits_until_there_is_one():
    wall = [[1.5, -1.0], [1.6, 1.0]]
    flight = Flight(changed(LIMITED, goal=(2.5, 0.0, 0.0))).run(4.0)
    flight.controller.set_obstacles([{"box": wall}])
    flight.run(20.0)
    assert "no way" in flight.controller.problem_report
    assert sum("no way" in text for text in flight.notices()) == 1
    assert not flight.controller.at_goal
    assert not flight.plans()[-1].poses
    assert flight.gap(wall) > 0.0
    assert hypot(*flight.states[-1].twist) < 0.02
    flight.controller.set_obstacles([])
    assert not flight.controller.problem_report
    flight.reach()


@pytest.mark.parametrize(
    ("goal", "why"), [((5.0, 0.0, 0.0), "outside the keep-in"), ((0.8, 0.0, 0.0), "in an obstacle")]
)
def test_a_goal_outside_the_zones_is_refused_with_the_reason(goal, why):
    flight = Flight(changed(WALLS, goal=(0.0, 0.5, 0.0)))
    with pytest.raises(InputError, match=why):
        flight.controller.set_goal(goal)
    flight.reach()
    assert sum(why in text for text in flight.notices()) == 1
    assert why in Flight(changed(WALLS, goal=goal)).run(0.5).controller.problem_report
    assert why in " ".join(describe(changed(WALLS, goal=goal)).split())


def test_check_says_how_soon_the_goal_is_reached():
    scenario = changed(ATMOS, start=ATMOS.goal, goal=(1.9, 1.3, 2.0))
    promised = float(describe(scenario).split("reached in about ")[1].split()[0])
    assert confirmed(ATMOS).reach(scenario.goal) == pytest.approx(promised, rel=0.1)


@pytest.mark.parametrize(
    ("end", "seconds", "why"),
    [
        ((2.0, 0.0, 0.0), 10.0, "limits.speed"),
        ((0.0, 0.0, 3.0), 8.0, "limits.angular_speed"),
        ((0.0, 1.5, 0.0), 60.0, "outside the keep-in"),
    ],
)
def test_a_trajectory_that_breaks_a_limit_or_a_zone_is_refused(end, seconds, why):
    path = Trajectory([0.0, seconds, 2.0 * seconds], [(0.0, 0.0, 0.0), end, (0.0, 0.0, 0.0)])
    with pytest.raises(InputError, match=why):
        make_controller(LIMITED).set_reference(path)


@pytest.mark.parametrize("count", [2, 8])
def test_a_trajectory_is_joined_and_followed_within_the_limits(count):
    flight = confirmed(changed(LIMITED, active_channels=count))
    path = Trajectory([flight.time, flight.time + 30.0], [(-0.5, -0.5, 0.0), (2.5, 0.5, 2.0)])
    flight.controller.set_reference(path)
    flight.run(20.0)
    assert dist(flight.body.state().pose[:2], path.at(flight.time).pose[:2]) < 0.03
    flight.run(14.0)
    assert flight.controller.at_goal
    assert flight.top() < 1.05 * 0.2


def test_a_moving_goal_is_given_up_before_it_leaves_the_zone():
    def spiral(time):
        angle, size = 0.1 * time, 0.03 * time
        x, y = cos(angle), sin(angle)
        velocity = [0.03 * x - 0.1 * size * y, 0.03 * y + 0.1 * size * x, 0.0]
        return [size * x, size * y, 0.0], velocity, [0.0] * 3

    flight = Flight(LIMITED)
    flight.controller.set_reference(MovingGoal(spiral))
    flight.run(45.0)
    assert "keep-in" in flight.controller.problem_report
    assert 0.6 < max(-state.pose[0] for state in flight.states) < 0.8


def test_it_flies_in_water_and_holds_against_the_load():
    water = {
        "added_mass": (6.0, 7.0, 18.0, 0.2, 0.1, 0.2),
        "drag": Drag((14.0, 0.0, 33.0, 0.0, 0.8, 0.0), (140.0, 220.0, 190.0, 1.2, 0.5, 1.5)),
    }
    scenario = changed(seeded(load_scenario("bluerov2"), 3, 2.0), controller={"rate": 50.0})
    push = {"disturbance": type(scenario.simulation.disturbance)((4.0, -3.0, 2.0), (0.5, 0.0, 0.0))}
    flight = Flight(changed(scenario, body=water, simulation=push))
    assert flight.reach() < 30.0


def test_a_plan_is_the_same_in_another_process_after_the_world_and_the_pace_change():
    controller = make_controller(LIMITED)
    controller.set_obstacles([{"box": [[1.0, -0.3], [1.2, 0.4]]}])
    controller.set_time_factor(3.0)
    controller.set_goal((2.5, 0.0, 1.0))
    controller.observe(0.0, State(LIMITED.start))
    problem = controller.problem()
    assert make_controller(LIMITED).choose(problem) == controller.choose(problem)
    with pytest.raises(InputError, match="context"):
        make_controller(load_scenario("astrobee")).choose(problem)


@pytest.mark.parametrize("seed", range(2))
def test_no_sequence_of_orders_takes_it_off_the_table_or_past_its_limits(seed):
    random = np.random.default_rng(seed)
    scenario = changed(LIMITED, active_channels=(2, 8, 1, 3)[seed])
    flight = Flight(scenario, late=(0, 3, 1, 0)[seed])
    controller, far_away = flight.controller, [{"box": [[2.7, 0.7], [2.8, 0.8]]}]
    for _ in range(25):
        goal = random.uniform([-0.7, -0.7, -3.0], [2.3, 0.7, 3.0]).astype(np.float32)
        channel = int(random.integers(8))
        match random.integers(7):
            case 0 | 1:
                controller.set_goal(goal)
            case 2:
                controller.cancel(flight.body.state().pose)
            case 3:
                controller.set_time_factor(random.choice([1.0, 3.0]))
            case 4:
                controller.set_obstacles(far_away * int(random.integers(2)))
            case 5 if all(controller.available):
                controller.set_available(channel, False)
            case _:
                for channel in range(8):
                    controller.set_available(channel, True)
        flight.run(random.choice([0.1, 1.0, 5.0]))
    points = np.array([state.pose[:2] for state in flight.states])
    assert (np.abs(points - [1.0, 0.0]) < [1.8, 0.8]).all()
    assert flight.top() < 1.05 * 0.2
    assert flight.top(slice(2, None)) < 1.05 * 0.4
    flight.reach((0.0, 0.0, 0.0))


def test_with_no_planner_on_an_open_floor_it_still_arrives():
    assert confirmed(ATMOS, solver=choose_channels).reach((1.9, 1.3, 2.0)) < 60.0
