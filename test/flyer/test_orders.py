"""Orders through the public interface: some that once went wrong, and then any in any sequence."""

from contextlib import suppress
from math import cos, dist, hypot, pi, sin

import numpy as np
import pytest

from benchmarks.agents_cases import CarriedBody
from benchmarks.flights import changed
from benchmarks.lab import LabBody, LabSensor, errors, turned
from benchmarks.layouts import other_layouts
from benchmarks.supervision_cases import with_faults
from multichannel_ctrl import (
    InputError,
    MovingGoal,
    State,
    Trajectory,
    load_scenario,
    make_controller,
)
from multichannel_ctrl.model.faults import Shove
from multichannel_ctrl.model.scenario import Agents, Limits
from multichannel_ctrl.model.zones import OccupancyMap, box_zone

RADIUS = 0.2
ATMOS = changed(load_scenario("atmos"), body={"radius": RADIUS}, goal=(0.3, -0.1, 0.5))
ROV = changed(
    load_scenario("bluerov2"),
    body={"radius": RADIUS},
    goal=(0.2, 0.1, -0.1, 0.0, 0.0, 0.0, 1.0),
    active_channels=4,
    controller={"rate": 10.0},
)


class Flight:
    """A controller on the independent plant. Every command is checked against its limits."""

    def __init__(self, scenario):
        self.scenario, self.controller = scenario, make_controller(scenario)
        self.body = CarriedBody(scenario) if scenario.agents else LabBody(scenario)
        self.sensor, self.axes = LabSensor(scenario), 2 if scenario.planar else 3
        self.time, self.states, self.commands = 0.0, [], []

    @property
    def pose(self):
        return self.body.state().pose

    @property
    def speed(self):
        return hypot(*self.body.state().twist[: self.axes])

    def forget(self):
        self.states, self.commands = [], []

    def step(self, lie=None):
        true = self.body.state()
        measured = self.sensor.measure(true)
        command = self.controller.step(self.time, lie(measured) if lie else measured)
        assert len(set(command.active)) == len(command.active) <= self.scenario.active_channels
        assert np.isfinite([command.forces, command.throttles]).all()
        for index, channel in enumerate(self.scenario.channels):
            most = channel.max_force * (
                index in command.active and self.controller.available[index]
            )
            assert -most * channel.bidirectional - 1e-9 <= command.forces[index] <= most + 1e-9
        self.states.append(true)
        self.commands.append(command)
        self.body.advance(command)
        self.time += self.scenario.period

    def run(self, seconds, lie=None, until=lambda: False):
        for _ in range(round(seconds / self.scenario.period)):
            self.step(lie)
            if until():
                break
        return self

    def arrive(self, seconds=60.0):
        self.run(seconds, until=lambda: self.controller.at_goal)
        assert self.controller.at_goal, self.notices()
        return self

    def is_at(self, goal):
        distance, angle = errors(self.pose, goal)
        return (
            distance <= self.scenario.tolerance.position and angle <= self.scenario.tolerance.angle
        )

    def farthest(self, pose):
        return max(errors(state.pose, pose)[0] for state in self.states)

    def notices(self):
        return [text for command in self.commands for text in command.notices]

    def stop(self):
        """Get the law stopped, by a sensor that speaks in millimetres while the body moves."""

        def in_millimetres(state):
            return State([1e3 * x for x in state.pose[: self.axes]] + [*state.pose[self.axes :]])

        self.run(20.0, in_millimetres, lambda: self.controller.finished)
        assert self.controller.status.mode == "stopped"


def gap(pose, lower, upper):
    return dist(pose[:2], np.clip(pose[:2], lower, upper)) - RADIUS


def test_a_trajectory_that_is_blocked_while_the_span_is_lost_ends_near_by():
    flight = Flight(ATMOS).arrive()
    controller, box = flight.controller, [[1.5, -0.6], [1.8, 0.4]]
    times = [flight.time, flight.time + 40.0]
    controller.set_reference(Trajectory(times, [ATMOS.goal, (2.6, -0.1, 0.5)]))
    flight.run(5.0)
    for channel in range(6):
        controller.set_available(channel, False)
    flight.run(1.0)
    assert controller.problem_report
    controller.set_obstacles([{"box": box}])
    flight.run(1.0)
    for channel in range(6):
        controller.set_available(channel, True)
    restored = flight.pose
    flight.forget()
    flight.run(15.0)
    assert flight.farthest(restored) < 0.2
    assert flight.speed < 0.01
    assert "trajectory" in controller.problem_report
    assert not controller.at_goal


def test_an_obstacle_on_a_held_goal_is_left_and_named_until_it_goes():
    flight, box = Flight(ATMOS).arrive(), [[0.2, -0.3], [0.45, 0.1]]
    flight.forget()
    flight.controller.set_obstacles([{"box": box}])
    flight.run(12.0)
    assert 0.0 <= gap(flight.pose, *box) < 0.2
    assert not flight.controller.at_goal
    assert "obstacle" in flight.controller.problem_report
    assert sum("obstacle" in text for text in flight.notices()) == 1
    flight.controller.set_obstacles([])
    assert flight.arrive().is_at(ATMOS.goal)


def test_a_body_that_is_shoved_out_of_keep_in_comes_back_by_the_shortest_way():
    scenario = changed(ATMOS, keep_in=(box_zone((-1.0, -0.4), (1.0, 1.0)),))
    flight = Flight(with_faults(scenario, shoves=(Shove(12.0, (0.0, -0.35, 0.0)),))).run(11.0)
    flight.forget()
    flight.run(32.0)
    assert min(state.pose[1] for state in flight.states) < -0.4
    assert max(abs(state.pose[0] - ATMOS.goal[0]) for state in flight.states) < 0.15
    assert flight.is_at(ATMOS.goal)


def test_a_goal_that_is_set_in_every_period_is_as_if_set_once():
    goal, once, always = (-0.4, 0.3, -1.0), Flight(ATMOS), Flight(ATMOS)
    once.controller.set_goal(goal)
    once.arrive()
    for _ in once.commands:
        always.controller.set_goal(list(goal))
        always.step()
    assert always.commands == once.commands
    assert always.controller.at_goal


def test_after_a_cancel_and_a_reset_the_body_rests_where_it_stops():
    flight = Flight(ATMOS).arrive()
    flight.controller.set_goal((3.0, -0.1, 0.5))
    flight.run(15.0, until=lambda: flight.speed > 0.2)
    cancelled = flight.pose
    flight.controller.cancel(cancelled)
    flight.run(0.5).controller.reset()
    flight.forget()
    flight.run(12.0)
    farthest = max(state.pose[0] for state in flight.states)
    assert cancelled[0] + 0.1 < farthest < cancelled[0] + 0.6
    assert flight.pose[0] > farthest - 0.06
    assert flight.speed < 0.01


def test_after_a_resume_in_water_the_law_is_as_good_as_a_new_one():
    scenario = changed(ROV, simulation={"current": (0.1, -0.05, 0.0)})
    resumed, fresh = Flight(scenario), Flight(scenario)
    resumed.stop()
    resumed.body, resumed.sensor, resumed.time = LabBody(scenario), LabSensor(scenario), 0.0
    resumed.controller.resume()
    for flight in (resumed, fresh):
        flight.arrive().forget()
        assert flight.run(4.0).farthest(ROV.goal) <= ROV.tolerance.position
    assert resumed.time < fresh.time + 2.0


BODIES = {
    "valves": ATMOS,
    "one channel, limits and a table": changed(
        ATMOS,
        active_channels=1,
        limits=Limits(0.15, 0.4),
        keep_in=(box_zone((-1.5, -1.5), (1.5, 1.5)),),
    ),
    "given gains": changed(ATMOS, controller={"k_q": 0.5, "k_v": 10.0, "decay_rate": 0.1}),
    "agents": changed(ATMOS, agents=Agents(0.5)),
    "in space": changed(
        other_layouts()["large cube"], body={"radius": RADIUS}, goal=ROV.goal, active_channels=3
    ),
    "in water": ROV,
}


class Orders:
    """Gives seeded orders. Any may be refused with InputError, but no sane measurement may."""

    SANE = (
        *("goal", "same_goal", "trajectory", "moving_goal", "cancel", "reset", "resume", "pace"),
        *("lose_one", "lose_the_span", "obstacles", "grid", "no_twist", "malformed"),
    )
    WILD = (*SANE, "odd_time", "odd_time", "absurd", "absurd", "frozen")

    def __init__(self, scenario, seed):
        self.flight = Flight(changed(scenario, simulation={"seed": seed}))
        self.controller, self.axes = self.flight.controller, self.flight.axes
        self.random, self.last_goal, self.given = np.random.default_rng(seed), scenario.goal, []

    def give(self, kinds, count):
        for kind in self.random.choice(kinds, count).tolist():
            self.given.append((round(self.flight.time, 2), kind))
            getattr(self, kind)()
            self.flight.run(self.random.choice([0.0, 0.1, 0.5, 2.5]))

    def clear_the_way(self):
        self.restore()
        self.order("set_obstacles", [])
        self.order("set_map", None)
        self.order("set_time_factor", None)

    def order(self, name, *arguments):
        with suppress(InputError):
            getattr(self.controller, name)(*arguments)

    def any_pose(self):
        place = self.random.uniform(-0.6, 0.6, self.axes).tolist()
        pose = [*place, *self.flight.scenario.start[self.axes :]]
        return turned(pose, [0.0, 0.0, self.random.uniform(-pi, pi)])

    def goal(self):
        self.last_goal = self.any_pose()
        self.same_goal()

    def same_goal(self):
        self.order("set_goal", self.last_goal)

    def trajectory(self):
        poses = [self.flight.pose, *(self.any_pose() for _ in range(self.random.integers(3)))]
        start = self.flight.time + self.random.choice([-30.0, -2.0, 0.0, 0.0, 3.0])
        self.order("set_reference", Trajectory(start + 20.0 * np.arange(len(poses)), poses))

    def moving_goal(self):
        (x, y, *rest), still = self.any_pose(), [0.0] * (3 * self.axes - 5)

        def circle(time):
            c, s = 0.2 * cos(0.2 * time), 0.2 * sin(0.2 * time)
            return (
                [x + c, y + s, *rest],
                [-0.2 * s, 0.2 * c, *still],
                [-0.04 * c, -0.04 * s, *still],
            )

        self.order("set_reference", MovingGoal(circle))

    def cancel(self):
        self.order("cancel", self.flight.pose)

    def reset(self):
        self.controller.reset()

    def resume(self):
        self.controller.resume()

    def pace(self):
        self.order("set_time_factor", [None, 1.0, 1.2, 3.0, 50.0, -1.0][self.random.integers(6)])

    def lose_one(self):
        self.order("set_available", int(self.random.integers(len(self.controller.channels))), False)
        self.order("set_agent_available", int(self.random.integers(2)), self.random.uniform() < 0.5)
        self.meanwhile()

    def lose_the_span(self):
        channels = self.random.permutation(len(self.controller.channels)).tolist()
        for channel in channels[self.random.integers(4) :]:
            self.controller.set_available(channel, False)
        self.meanwhile()

    def meanwhile(self):
        self.flight.run(self.random.choice([0.0, 0.1, 1.0]))
        self.give(("goal", "trajectory", "cancel", "reset", "obstacles", "grid"), 1)
        self.restore()

    def restore(self):
        for channel in range(len(self.controller.channels)):
            self.controller.set_available(channel, True)
        for agent in range(self.flight.scenario.active_channels):
            self.order("set_agent_available", agent, True)

    def obstacles(self):
        places = [self.flight.pose, self.last_goal, self.any_pose(), self.any_pose()]
        boxes = []
        for index in self.random.permutation(4)[: self.random.integers(3)]:
            center, half = places[index][: self.axes], self.random.uniform(0.02, 0.3, self.axes)
            boxes.append({"box": [(center - half).tolist(), (center + half).tolist()]})
        self.order("set_obstacles", boxes)

    def grid(self):
        blocked = self.random.uniform(size=(20, 20)) < self.random.choice([0.0, 0.02, 0.1, 1.0])
        grid = OccupancyMap.of(blocked, 0.2, (-2.0, -2.0, 0.0))
        self.order("set_map", grid if self.random.uniform() < 0.8 else None)

    def no_twist(self):
        self.flight.run(self.random.choice([0.1, 1.5]), lambda state: State(state.pose))

    def malformed(self):
        pose, twist, _ = self.flight.body.state()
        states = [
            State(pose[:-1], twist),
            State(pose, twist[1:]),
            State([np.nan, *pose[1:]], twist),
        ]
        with pytest.raises(InputError):
            self.controller.step(self.flight.time, states[self.random.integers(3)])

    def odd_time(self):
        period = self.flight.scenario.period
        jumps = [
            -period,
            1e-9 - period,
            -0.99 * period,
            -1.5 * period,
            -50.0,
            0.37,
            1.8,
            60.0,
            1.7e9,
        ]
        self.flight.time += float(self.random.choice(jumps))

    def absurd(self):
        size = float(self.random.choice([0.5, 30.0, 1e4, 1e12, 1e300]))
        spoilt, again = self.random.uniform(size=13) < 0.3, self.random.uniform() < 0.5
        noise = self.random.uniform(-1.0, 1.0, 13)

        def lie(state):
            added = size * spoilt * (self.random.uniform(-1.0, 1.0, 13) if again else noise)
            pose, twist = added[: len(state.pose)], added[-len(state.twist) :]
            return State((state.pose + pose).tolist(), (state.twist + twist).tolist())

        self.flight.run(self.random.choice([0.1, 0.3, 2.0]), lie)

    def frozen(self):
        state = self.flight.body.state()
        self.flight.run(self.random.choice([0.3, 3.0]), lambda _: state)


def sane_flight(name, seed, count=12):
    orders = Orders(BODIES[name], seed)
    flight, controller = orders.flight, orders.controller
    orders.give(Orders.SANE, count)
    orders.clear_the_way()
    controller.set_goal(flight.scenario.goal)
    flight.arrive(120.0)
    assert flight.run(3.0, until=lambda: flight.is_at(flight.scenario.goal)).is_at(
        flight.scenario.goal
    )
    assert flight.farthest(flight.scenario.start) < 2.5
    assert all(controller.available)


def wild_flight(name, seed, count=15):
    orders = Orders(BODIES[name], seed)
    # The agents' plant keeps its own time, and would object to a clock that jumps.
    orders.flight.body = LabBody(orders.flight.scenario)
    orders.give(Orders.WILD, count)
    orders.clear_the_way()
    orders.controller.resume()
    orders.flight.run(1.0)


@pytest.mark.parametrize("name", BODIES)
def test_after_any_orders_the_body_is_near_and_arrives(name):
    sane_flight(name, list(BODIES).index(name), 6)


@pytest.mark.parametrize("name", BODIES)
def test_no_order_or_finite_measurement_raises_or_breaks_a_limit(name):
    wild_flight(name, 100 + list(BODIES).index(name), 8)


@pytest.mark.parametrize(("place", "speed"), [(0.0, 1e4), (1e9, 0.0)])
@pytest.mark.parametrize("name", ["valves", "in space"])
def test_an_absurd_first_measurement_raises_nothing(name, place, speed):
    flight = Flight(BODIES[name])
    flight.step(lambda state: State([place, *state.pose[1:]], [speed, *state.twist[1:]]))
    flight.run(0.3)
