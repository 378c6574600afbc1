"""What the agents' planner is told, and what it answers."""

from typing import NamedTuple

from multichannel_ctrl.flyer.agents.schedule import Schedule
from multichannel_ctrl.flyer.agents.task import AgentTask
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World


class AgentRequest(NamedTuple):
    """All that a plan depends on, beside the scenario.

    Attributes:
        task: With the final goal as its target.
        can_wait: Whether the manoeuvre under way is safe to finish first.
    """

    task: AgentTask
    world: World
    can_wait: bool


class AgentPlan(NamedTuple):
    """A manoeuvre as plain data. The fields are those of :class:`ScheduledBurns`."""

    task: AgentTask
    schedule: Schedule
    states: Array
    throttles: Array
    miss: float
    excess: float


class AgentAnswer(NamedTuple):
    """A manoeuvre, or None to finish the one under way; and why the goal is refused, if it is."""

    plan: AgentPlan | None
    refusal: str
