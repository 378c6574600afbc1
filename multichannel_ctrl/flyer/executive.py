"""The goal, the world and the mode. The table of states decides which behaviour flies."""

from math import hypot, inf

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.behaviours.interface import (
    Behaviour,
    Outcome,
    Progress,
    Repertoire,
    Situation,
)
from multichannel_ctrl.flyer.constraints import Constraints
from multichannel_ctrl.model.references import FixedGoal, Reference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.state_machine import StateMachine, StrEnum
from multichannel_ctrl.model.world import World
from multichannel_ctrl.switching.controller import Plan
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.notices import Notices

FORESIGHT = 1.0
"""The seconds, before braking, for which a reference that is not known ahead must stay clear."""


class Phase(StrEnum):
    """What the executive is doing."""

    DECIDING = "deciding"
    """Something has changed, and the next belief will say what to do about it."""
    HOLDING = "holding"
    """A behaviour keeps to the aim with no plan, or only slows a body that cannot be flown."""
    PLANNING = "planning"
    FOLLOWING = "following"
    STOPPED = "stopped"


class Happening(StrEnum):
    """What changes that."""

    ORDERED = "ordered"
    """The goal, the world or the channels are others, so that what flies now does not serve."""
    AIMED = "aimed"
    PARKED = "parked"
    """There is no goal to fly to, so the body comes to rest."""
    STRAYED = "strayed"
    OUTDATED = "outdated"
    """A plan could now be another, as after a gentle start."""
    PLANNED = "planned"
    DONE = "done"
    STOP = "stop"
    RESUME = "resume"


_ALWAYS = {Happening.ORDERED: Phase.DECIDING, Happening.STOP: Phase.STOPPED}

TRANSITIONS = {
    Phase.DECIDING: {
        Happening.AIMED: Phase.HOLDING,
        Happening.PARKED: Phase.FOLLOWING,
        **_ALWAYS,
    },
    Phase.HOLDING: {Happening.STRAYED: Phase.PLANNING, Happening.DONE: Phase.HOLDING, **_ALWAYS},
    Phase.PLANNING: {
        Happening.OUTDATED: Phase.PLANNING,
        Happening.PLANNED: Phase.FOLLOWING,
        **_ALWAYS,
    },
    Phase.FOLLOWING: {
        Happening.STRAYED: Phase.PLANNING,
        Happening.OUTDATED: Phase.PLANNING,
        Happening.DONE: Phase.HOLDING,
        **_ALWAYS,
    },
    Phase.STOPPED: {Happening.RESUME: Phase.DECIDING},
}


class Executive:
    """Takes the orders, and chooses the behaviour. It computes no force.

    The *aim* is the goal or, while there is none to fly to, the *station* where the body waits.

    Attributes:
        world: The zones now.
        goal: What the user has asked for; None after a cancel.
        refusal: Why that cannot be reached, or "".
        behaviour: What flies now.
        cause: Why the latest plan was asked for.
        serial: Counts the requests, so that an answer to an earlier one can be told.
        arrived: Whether the body has once come to hold its aim.
    """

    def __init__(self, scenario: Scenario, repertoire: Repertoire, notices: Notices) -> None:
        self._repertoire = repertoire
        self._notices = notices
        self._constraints = Constraints(scenario)
        self._machine = StateMachine(TRANSITIONS, Phase.DECIDING)
        self._station: FixedGoal | None = None
        self._flyable = True
        self._checked_world = self._asked_world = self.world = World.of(scenario)
        self._shown: Plan | None = None
        self._unshown_cause = Cause.NONE
        # The scenario's own goal is refused only once the law runs: a map may be yet to come.
        self.goal: Reference | None = FixedGoal(scenario.goal)
        self.refusal = ""
        self.behaviour: Behaviour | None = None
        self.cause = Cause.NEW_GOAL
        self.serial = 0
        self.arrived = False

    @property
    def phase(self) -> Phase:
        """The state of the table."""
        return self._machine.state

    @property
    def aim(self) -> Reference | None:
        """What the body is flown to, or None while it cannot be flown."""
        return (self._station or self.goal) if self._flyable else None

    def set_goal(self, goal: Reference | None, time: float) -> None:
        """Take a goal, or with None give it up. The one that is flown already is no news.

        Raises:
            InputError: It breaks a limit or a zone. The goal before it stays.
        """
        if goal and (why := self._constraints.refusal(self.world, goal, time)):
            self._notices.say(f"refused: {why}")
            raise InputError(why)
        if goal is not self.goal and not _same_pose(goal, self.goal):
            self.goal = goal
            self.refusal = ""
            self.restart(Cause.NEW_GOAL)

    def set_world(self, world: World) -> None:
        """Take another world. A refused goal is tried again in it."""
        if world != self.world:
            self.world = world
            if self.refusal and self.goal:
                self.refusal = ""
                self.restart(Cause.WORLD_CHANGED)

    def restart(self, cause: Cause) -> None:
        """Decide anew from the next belief, also where to wait."""
        self._station = None
        self.arrived = False
        self.order(cause)

    def order(self, cause: Cause) -> None:
        """Decide anew from the next belief how to fly to the aim."""
        if self.phase is Phase.FOLLOWING or self.phase is Phase.PLANNING:
            self._shown = Plan((), ())
        self.cause = cause
        self._machine.fire(Happening.ORDERED)

    def outdate(self, cause: Cause) -> None:
        """Have a plan that is flown or awaited made again."""
        self._ask(Happening.OUTDATED, cause)

    def fire(self, happening: Happening) -> bool:
        """Stop or resume, and return whether that is news."""
        return self._machine.fire(happening)

    def take_cause(self) -> Cause:
        """Return the cause of the latest plan for the first switch after it, and then none."""
        cause, self._unshown_cause = self._unshown_cause, Cause.NONE
        return cause

    def take_plan(self) -> Plan | None:
        """Return the plan that is yet to be shown."""
        plan, self._shown = self._shown, None
        return plan

    def review(self, situation: Situation, flyable: bool) -> Progress:
        """Follow the table as far as a situation leads, and return how the behaviour is doing."""
        if flyable != self._flyable:
            self._flyable = flyable
            self.restart(Cause.CHANNEL_RESTORED if flyable else Cause.CHANNEL_LOST)
        self._check_world(situation)
        if self.phase is Phase.DECIDING:
            self._decide(situation)
        assert self.behaviour
        progress = self.behaviour.review(situation)
        if progress.outcome is Outcome.DONE and self._machine.fire(Happening.DONE):
            self.behaviour = self._repertoire.hold(situation, self.aim, self.behaviour)
            progress = self.behaviour.review(situation)
        if progress.outcome is Outcome.GOING:
            self.cause = Cause.OFF_PLAN if self.phase is Phase.HOLDING else self.cause
        elif progress.outcome is not Outcome.DONE:
            cause = self.cause if self.phase is Phase.HOLDING else Cause.OFF_PLAN
            if self._ask(Happening.STRAYED, cause) and progress.outcome is Outcome.LOST:
                self.behaviour, _ = self._repertoire.stop(situation, self.behaviour)
                progress = self.behaviour.review(situation)
        return progress

    def request(self, situation: Situation) -> Vector:
        """Return the packed request for a plan."""
        assert self.behaviour
        self._asked_world = self.world
        return self._repertoire.request(situation, self.aim, self.behaviour)

    def adopt(self, situation: Situation, answer: Vector) -> None:
        """Fly the answer to the latest request, or ask again if it no longer fits."""
        assert self.behaviour
        behaviour, plan, refusal = self._repertoire.adopt(situation, answer, self.behaviour)
        changed = self._asked_world != self.world
        if refusal and not changed:
            self._refuse(refusal)
        elif behaviour and not (
            changed and not self._repertoire.outlives(situation, behaviour, self._asked_world)
        ):
            self._machine.fire(Happening.PLANNED)
            self.behaviour = behaviour
            self._shown = plan or self._shown
            self._unshown_cause = self.cause
        else:
            self.order(Cause.OFF_PLAN)

    def _decide(self, situation: Situation) -> None:
        if self._flyable and not self._station and (self.refusal or not self.goal):
            self.behaviour, pose = self._repertoire.stop(situation, self.behaviour)
            self._station = FixedGoal(self._constraints.free_pose(self.world, pose))
            self._machine.fire(Happening.PARKED)
        else:
            self.behaviour = self._repertoire.hold(situation, self.aim, self.behaviour)
            self._machine.fire(Happening.AIMED)

    def _ask(self, happening: Happening, cause: Cause) -> bool:
        if asked := self._machine.fire(happening):
            self.cause = cause
            self.serial += 1
        return asked

    def _check_world(self, situation: Situation) -> None:
        """Refuse a goal that the world does not allow, and give up a plan that it does not."""
        time, goal, before = situation.belief.time, self.goal, self._checked_world
        self._checked_world = self.world
        changed = before is not self.world
        if goal and not self.refusal and (changed or self.phase is Phase.DECIDING):
            self._refuse(self._constraints.refusal(self.world, goal, time))
        limited = self._constraints.limited or not self.world.empty
        if goal and not self.refusal and goal.end_time == inf and limited and self._flyable:
            target = goal.at(time)
            speed = hypot(*target.twist[: self.world.dimension])
            distance = FORESIGHT * speed + self._repertoire.stopping_distance(situation, speed)
            self._refuse(self._constraints.breach(self.world, target, time, distance))
        if changed and self._station and self._constraints.refusal(self.world, self._station, time):
            self.restart(Cause.WORLD_CHANGED)
            return
        flown = self.behaviour if changed and self.aim else None
        if flown and not self._repertoire.outlives(situation, flown, before):
            self.order(Cause.WORLD_CHANGED)

    def _refuse(self, why: str) -> None:
        """Give up the goal if there is a reason: a fixed one until the world changes."""
        if why and not self.refusal:
            self.refusal = why
            self._notices.say(f"refused: {why}")
            self.goal = self.goal if isinstance(self.goal, FixedGoal) else None
        if why:
            self.restart(Cause.WORLD_CHANGED)


def _same_pose(new: Reference | None, old: Reference | None) -> bool:
    if isinstance(new, FixedGoal) and isinstance(old, FixedGoal):
        return bool(np.array_equal(new.final_pose, old.final_pose))
    return False
