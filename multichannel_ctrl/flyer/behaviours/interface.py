"""What every behaviour is given, and what it gives back."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.modulator import Demand
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import Reference, Target
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.state_machine import StrEnum
from multichannel_ctrl.model.world import World
from multichannel_ctrl.switching.controller import Plan


class Caution(NamedTuple):
    """The limits of a gentle start: in m/s, in rad/s, and as a share of each force limit."""

    speed: float
    angular_speed: float
    force_share: float


class Situation(NamedTuple):
    """All that a decision depends on, beside the goal and the scenario.

    Attributes:
        usable: Which channels may be counted on.
        active: The channels with δ = 1.
        least_impulses: The least that each channel can give, in seconds at full force.
        may_switch: Whether the scenario's dwell time has passed since the set was chosen.
        caution: The limits that hold until the wiring is confirmed.
        probing: Whether the supervisor has pulses still to give.
        testing: Whether those are for a suspicion.
        stuck: Whether a channel is stuck on.
        time_factor: As in the scenario, or as set since.
    """

    belief: Belief
    usable: NDArray[np.bool_]
    active: tuple[int, ...]
    least_impulses: Array
    world: World
    may_switch: bool = True
    caution: Caution | None = None
    probing: bool = False
    testing: bool = False
    stuck: bool = False
    time_factor: float | None = None

    @property
    def speeds(self) -> Array:
        """The speed and the spin that a gentle start allows; inf after it."""
        return np.array(self.caution[:2]) if self.caution else np.full(2, np.inf)

    @property
    def force_share(self) -> float:
        """The share of each force limit that may be used."""
        return self.caution.force_share if self.caution else 1.0


class Outcome(StrEnum):
    """What a behaviour says of itself."""

    GOING = "going"
    DONE = "done"
    STRAYED = "strayed"
    """It needs a new plan, and can fly on meanwhile."""
    LOST = "lost"
    """It needs a new plan, and the body should brake meanwhile."""


class Tracking(NamedTuple):
    """How the body differs from a target, framed as a twist.

    Attributes:
        error: From the body's pose to the target's.
        rate: The target's twist less the body's.
        free: The rate of that with no force.
    """

    error: Array
    rate: Array
    free: Array

    @classmethod
    def of(cls, vehicle: Vehicle, belief: Belief, target: Target) -> "Tracking":
        """Return the tracking of a target for the body's origin."""
        centered = vehicle.center_target(target)
        error, _, rate, free = vehicle.body.tracking(belief.pose, belief.twist.tolist(), centered)
        return cls(np.array(error), np.array(rate), np.subtract(free, belief.drift))


class Progress(NamedTuple):
    """How a behaviour is doing.

    Attributes:
        value: Its Lyapunov function V.
        bound: What it keeps V under.
        room: The change of speed and of spin that a pulse of the supervisor may add.
    """

    outcome: Outcome
    tracking: Tracking
    value: float
    bound: float
    room: Array


class Behaviour(Protocol):
    """One way to fly. At each decision :meth:`review` is called, and then :meth:`act`."""

    def review(self, situation: Situation) -> Progress:
        """Compare the belief with what the behaviour is for."""

    def act(self, situation: Situation) -> Demand:
        """Return what is wanted for the next turn."""


class Adoption(NamedTuple):
    """What comes of the planner's answer.

    Attributes:
        behaviour: What flies it, or None if it no longer fits.
        plan: What to show of it.
        refusal: Why the goal cannot be reached, or "".
    """

    behaviour: Behaviour | None
    plan: Plan | None = None
    refusal: str = ""


class Repertoire(Protocol):
    """The behaviours and the planner for one kind of body: with thrusters, or with agents.

    ``current`` is the behaviour that flies now, and an ``aim`` of None asks only to be slowed.
    """

    def hold(
        self, situation: Situation, aim: Reference | None, current: Behaviour | None
    ) -> Behaviour:
        """Return the behaviour that keeps to an aim, and says when that needs a plan."""

    def stop(self, situation: Situation, current: Behaviour | None) -> tuple[Behaviour, Vector]:
        """Return the behaviour that comes to rest soon, and the pose at which it will."""

    def outlives(self, situation: Situation, current: Behaviour, before: World) -> bool:
        """Return whether a behaviour that was safe in another world is safe in this one."""

    def stopping_distance(self, situation: Situation, speed: float) -> float:
        """Return how far the body goes if it has to stop from a speed."""

    def request(self, situation: Situation, aim: Reference | None, current: Behaviour) -> Vector:
        """Return the packed request for a plan."""

    def answer(self, request: Vector, deadline: float) -> Vector:
        """Return the packed answer, from the request and the scenario alone. This may be slow."""

    def adopt(self, situation: Situation, answer: Vector, current: Behaviour) -> Adoption:
        """Return what comes of an answer."""
