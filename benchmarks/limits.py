"""What physics allows a move from rest to rest: the least time, and the least impulse for a time.

Both come from direct multiple shooting, solved by IPOPT through CasADi. Only the scenario's
numbers are used, and none of the package's code. The forces are constant over each interval,
and n_a is relaxed to Σ |u| / u_max ≤ n_a, which fast switching could approach. The problem is
not convex, because the body may turn to suit its thrusters. So it is solved on a coarse grid
from several guesses of the attitude, and the best answers are solved again on a fine one.
On trial moves, grids twice as fine with more guesses changed no answer by more than 2%.
"""

from functools import lru_cache
from itertools import pairwise, product
from math import inf, pi
from typing import NamedTuple

import casadi
import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from multichannel_ctrl.model.scenario import Scenario

COARSE = 8
FINE = 32
# How many guesses are solved on the coarse grid, and how many of their answers on the fine one.
GUESSES = 9
FINALISTS = 2
# The shares of the time at which a guess has the attitudes for its two burns.
BURNS = (0.12, 0.88)


class Limit(NamedTuple):
    """A move's duration in seconds and impulse in N s. Both are inf where none was found."""

    time: float
    impulse: float


def least_time(scenario: Scenario, guesses: int = GUESSES) -> Limit:
    """Return the fastest move from the scenario's start to its goal."""
    return _best(scenario, None, guesses)


def least_impulse(scenario: Scenario, seconds: float, guesses: int = GUESSES) -> Limit:
    """Return the cheapest move from the scenario's start to its goal that takes ``seconds``."""
    return _best(scenario, seconds, guesses)


class _Body(NamedTuple):
    """A body in plain numbers. A bidirectional channel counts as two."""

    planar: bool
    mass: float
    inertia: tuple[tuple[float, ...], ...]
    wrenches: tuple[tuple[float, ...], ...]  # Of each channel at full force, in space.
    active: int


def _spatial(vector: tuple[float, ...]) -> np.ndarray:
    return np.pad(vector, (0, 3 - len(vector)))


def _body(scenario: Scenario) -> _Body:
    wrenches = []
    for channel in scenario.channels:
        force = channel.max_force * _spatial(channel.direction) / np.linalg.norm(channel.direction)
        arm = _spatial(channel.position) - _spatial(scenario.body.center_of_mass)
        for sign in (1.0, -1.0)[: 1 + channel.bidirectional]:
            wrenches.append(tuple(sign * np.append(force, np.cross(arm, force))))
    inertia = tuple(map(tuple, np.atleast_2d(scenario.body.inertia)))
    return _Body(
        scenario.planar, scenario.body.mass, inertia, tuple(wrenches), scenario.active_channels
    )


def _step(body: _Body) -> casadi.Function:
    """Return one Runge-Kutta step. A state is position, velocity, attitude and angular rate."""
    state = casadi.SX.sym("state", 6 if body.planar else 13)
    wrench, seconds = casadi.SX.sym("wrench", 3 if body.planar else 6), casadi.SX.sym("seconds")
    inertia = np.array(body.inertia)

    def rate(x: casadi.SX) -> casadi.SX:
        if body.planar:
            cos, sin, (fx, fy, torque) = casadi.cos(x[4]), casadi.sin(x[4]), wrench.elements()
            force = casadi.vertcat(cos * fx - sin * fy, sin * fx + cos * fy)
            return casadi.vertcat(x[2:4], force / body.mass, x[5], torque / inertia[0, 0])
        axis, scalar, spin = x[6:9], x[9], x[10:]
        twice = 2.0 * casadi.cross(axis, wrench[:3])
        return casadi.vertcat(
            x[3:6],
            (wrench[:3] + scalar * twice + casadi.cross(axis, twice)) / body.mass,
            0.5 * (scalar * spin + casadi.cross(axis, spin)),
            -0.5 * casadi.dot(axis, spin),
            casadi.DM(np.linalg.inv(inertia))
            @ (wrench[3:] - casadi.cross(spin, casadi.DM(inertia) @ spin)),
        )

    first = rate(state)
    second = rate(state + 0.5 * seconds * first)
    third = rate(state + 0.5 * seconds * second)
    fourth = rate(state + seconds * third)
    after = state + seconds * (first + 2.0 * (second + third) + fourth) / 6.0
    return casadi.Function("step", [state, wrench, seconds], [after])


def _grid(intervals: int, fastest: bool) -> np.ndarray:
    """Return the knots as shares of the time. A cheap move burns only near its ends."""
    even = np.linspace(0.0, 1.0, intervals + 1)
    return even if fastest else 0.1 * even + 0.45 * (1.0 - np.cos(pi * even))


@lru_cache(maxsize=16)
def _solver(body: _Body, intervals: int, fastest: bool) -> casadi.Function:
    """Return the solver. Its variables are the time, the states and the channels' shares."""
    step, wrenches = _step(body), np.array(body.wrenches).T
    time, goal = casadi.SX.sym("time"), casadi.SX.sym("goal", 4)
    states = casadi.SX.sym("states", step.size1_in(0), intervals + 1)
    shares = casadi.SX.sym("shares", len(body.wrenches), intervals)
    spans = time * casadi.DM(np.diff(_grid(intervals, fastest))).T
    pushes = casadi.sparsify(casadi.DM(wrenches[[0, 1, 5]] if body.planar else wrenches)) @ shares
    defects = casadi.vec(step.map(intervals)(states[:, :-1], pushes, spans) - states[:, 1:])
    if not body.planar:  # The vector part of the turn that is left; either sign will do.
        axis, scalar = states[6:9, -1], states[9, -1]
        left = goal[3] * axis - scalar * goal[:3] - casadi.cross(goal[:3], axis)
        defects = casadi.vertcat(defects, left)
    impulse = casadi.DM(np.linalg.norm(wrenches[:3], axis=0)).T @ shares @ spans.T
    problem = {
        "x": casadi.vertcat(time, casadi.vec(states), casadi.vec(shares)),
        "p": goal,
        "f": time + 1e-4 * impulse if fastest else impulse,
        "g": casadi.vertcat(defects, casadi.sum1(shares).T),
    }
    options = {"print_level": 0, "sb": "yes", "tol": 1e-4, "max_iter": 150, "mu_init": 1e-2}
    return casadi.nlpsol("limit", "ipopt", problem, {"ipopt": options, "print_time": False})


class _Move(NamedTuple):
    time: float
    impulse: float
    states: np.ndarray  # One row for each knot.
    shares: np.ndarray  # One row for each interval.


def _solved(body: _Body, guess: _Move, seconds: float | None) -> _Move:
    """Return the local optimum near a guess, between the guess's own two ends."""
    intervals, fastest = len(guess.shares), seconds is None
    solver = _solver(body, intervals, fastest)
    slack = np.full(guess.states.shape, inf)
    slack[[0, -1]] = 0.0
    slack[-1, 6:10] = inf
    equalities = np.zeros(solver.size1_in("lbg") - intervals)
    answer = solver(
        x0=[guess.time, *guess.states.flat, *guess.shares.flat],
        p=np.zeros(4) if body.planar else guess.states[-1, 6:10],
        lbx=[seconds or 0.0, *(guess.states - slack).flat, *np.zeros(guess.shares.size)],
        ubx=[seconds or inf, *(guess.states + slack).flat, *np.ones(guess.shares.size)],
        lbg=[*equalities, *[-inf] * intervals],
        ubg=[*equalities, *[body.active] * intervals],
    )
    if not solver.stats()["success"]:
        return guess._replace(time=inf, impulse=inf)
    (time,), states, shares = np.split(answer["x"].full().ravel(), [1, 1 + guess.states.size])
    states, shares = states.reshape(guess.states.shape), shares.reshape(guess.shares.shape)
    states[-1] = guess.states[-1]
    forces = np.linalg.norm(np.array(body.wrenches)[:, :3], axis=1)
    return _Move(time, time * np.diff(_grid(intervals, fastest)) @ shares @ forces, states, shares)


def _guesses(scenario: Scenario, body: _Body, seconds: float | None) -> list[_Move]:
    """Return straight moves that turn a channel along the way for each burn, least turn first."""
    poses = scenario.start, scenario.goal
    first, last = (
        Rotation.from_euler("z", pose[2]) if body.planar else Rotation.from_quat(pose[3:])
        for pose in poses
    )
    axes, centre = 2 if body.planar else 3, _spatial(scenario.body.center_of_mass)
    origin = _spatial(poses[0][:axes]) + first.apply(centre)
    way = _spatial(poses[1][:axes]) + last.apply(centre) - origin
    forces = np.array(body.wrenches)[:, :3]
    pushes = np.unique((forces / np.linalg.norm(forces, axis=1)[:, None]).round(3), axis=0)
    time = seconds or 0.5 + 2.0 * np.sqrt(np.linalg.norm(way) * body.mass / np.abs(forces).max())

    def aimed(attitude: Rotation, wanted: np.ndarray) -> list[Rotation]:
        """Return the attitudes nearest to one at which a channel pushes the wanted way."""
        normals = np.cross(attitude.apply(pushes), wanted) + np.array([0.0, 0.0, 1e-12])
        sines = np.linalg.norm(normals, axis=1)
        angles = np.arctan2(sines, attitude.apply(pushes) @ wanted)
        return [Rotation.from_rotvec(t) * attitude for t in normals * (angles / sines)[:, None]]

    def turning(path: list[Rotation]) -> float:
        out, between, back = ((a.inv() * b).magnitude() for a, b in pairwise(path))
        return out + back + 0.3 * between  # There is more time to turn between the burns.

    paths = [[first, a, b, last] for a, b in product(aimed(first, way), aimed(last, -way))]
    direct = Slerp([0.0, 1.0], Rotation.concatenate([first, last]))([0.0, *BURNS, 1.0])
    knots, moves = _grid(COARSE, seconds is None), []
    for path in [direct, *map(Rotation.concatenate, sorted(paths, key=turning)[:16])]:
        attitudes = Slerp([0.0, *BURNS, 1.0], path)(knots.clip(0.0, 1.0))
        if body.planar:
            attitude = np.unwrap(attitudes.as_rotvec()[:, 2])[:, None]
        else:
            attitude = attitudes.as_quat()
            attitude[1:] *= np.cumprod(np.sign((attitude[1:] * attitude[:-1]).sum(1)))[:, None]
        places = origin + np.outer(knots**2 * (3.0 - 2.0 * knots), way)
        speeds = np.outer(6.0 * knots * (1.0 - knots), way) / time
        spins = np.zeros((len(knots), 1 if body.planar else 3))
        states = np.hstack([places[:, :axes], speeds[:, :axes], attitude, spins])
        moves.append(_Move(time, inf, states, np.full((COARSE, len(forces)), 0.05)))
    return moves


def _refined(move: _Move, fastest: bool) -> _Move:
    coarse, fine = _grid(COARSE, fastest), _grid(FINE, fastest)
    states = np.array([np.interp(fine, coarse, column) for column in move.states.T]).T
    return move._replace(states=states, shares=np.repeat(move.shares, FINE // COARSE, axis=0))


def _best(scenario: Scenario, seconds: float | None, guesses: int) -> Limit:
    body, fastest = _body(scenario), seconds is None

    def cost(move: _Move) -> float:
        return move.time if fastest else move.impulse

    first = _guesses(scenario, body, seconds)[:guesses]
    coarse = sorted((_solved(body, guess, seconds) for guess in first), key=cost)
    fine: list[_Move] = []
    # A time near the least may be too short for the coarse grid, so the guesses come last.
    for move in [*(move for move in coarse if cost(move) < inf), *first]:
        if cost(found := _solved(body, _refined(move, fastest), seconds)) < inf:
            fine.append(found)
        if len(fine) == FINALISTS:
            break
    return Limit(*map(float, min(fine, key=cost)[:2])) if fine else Limit(inf, inf)
