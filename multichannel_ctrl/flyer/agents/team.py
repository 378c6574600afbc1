"""The agents: which channel each one holds or goes to, and whether it can push."""

from collections.abc import Sequence

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.agents.travel import AgentMove, Channels, MovePlanner
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.state_machine import StateMachine, StrEnum
from multichannel_ctrl.switching.controller import Agent
from multichannel_ctrl.switching.modes import AgentState

NO_CHANNEL = -1
"""The channel of an agent that has failed."""
NO_AGENTS = "every agent has failed"


class AgentEvent(StrEnum):
    """What changes an agent's state."""

    SENT = "sent"
    ARRIVED = "arrived"
    GRIPPED = "gripped"
    FAILED = "failed"
    RESTORED = "restored"


AGENT_TRANSITIONS = {
    AgentState.ATTACHED: {
        AgentEvent.SENT: AgentState.TRAVELLING,
        AgentEvent.FAILED: AgentState.FAILED,
    },
    AgentState.TRAVELLING: {
        AgentEvent.ARRIVED: AgentState.ATTACHING,
        AgentEvent.FAILED: AgentState.FAILED,
    },
    AgentState.ATTACHING: {
        AgentEvent.GRIPPED: AgentState.ATTACHED,
        AgentEvent.FAILED: AgentState.FAILED,
    },
    AgentState.FAILED: {AgentEvent.RESTORED: AgentState.TRAVELLING},
}


class _Member:
    """One agent, and its latest move."""

    def __init__(self, channel: int, seat: Vector) -> None:
        self.machine = StateMachine(AGENT_TRANSITIONS, AgentState.ATTACHED)
        self.channel, self.position = channel, seat
        self.move: AgentMove | None = None
        self.sent = self.ready = 0.0


class AgentTeam:
    """All n_a agents. Agent i starts attached to the i-th of ``channels``.

    Attributes:
        active: The channels that working agents hold or go to, ascending.
        attached: Those of them that can push now.
        agents: Each agent, as :class:`Command` tells of it.
    """

    def __init__(self, travel: MovePlanner, channels: Sequence[int], period: float) -> None:
        self._travel, self._period, self._time = travel, period, 0.0
        self._members = [_Member(i, tuple(travel.hull.seats[i].tolist())) for i in channels]
        self._publish()

    @property
    def moving(self) -> bool:
        """Whether an agent has yet to attach."""
        return len(self.attached) < len(self.active)

    def wait(self) -> int:
        """Return the control periods until every working agent is attached."""
        ready = [m.ready for m in self._members if m.channel in self.active and m.move]
        return max(round((max(ready, default=self._time) - self._time) / self._period), 0)

    def holder(self, channel: int) -> int:
        """Return the agent that holds or goes to an active channel."""
        return [agent.channel for agent in self.agents].index(channel)

    def update(self, time: float) -> None:
        """Move the agents on to a time. If the clock has jumped back, their moves start again."""
        jumped, self._time = time < self._time, time
        if not self.moving:
            return
        for member in self._members:
            if member.move is None:
                continue
            if jumped:
                member.sent, member.ready = time, time + member.ready - member.sent
            member.position = member.move.position(time - member.sent)
            if time - member.sent >= member.move.arrives:
                member.machine.fire(AgentEvent.ARRIVED)
            # Half a period takes up a clock's jitter, within the margin that `ready` has.
            if time >= member.ready - 0.5 * self._period and member.machine.fire(
                AgentEvent.GRIPPED
            ):
                member.move = None
        self._publish()

    def send(self, channels: Channels) -> None:
        """Start the moves to a new set of channels. No agent may be moving."""
        periods = self._travel.periods(self.active, channels)
        for move in self._travel.moves(self.active, channels):
            member = self._members[self.holder(move.start)]
            self._start(member, move, periods, AgentEvent.SENT)
        self._publish()
        self.update(self._time)

    def set_available(self, agent: int, available: bool) -> bool:
        """Take an agent out of use, or back to the nearest free seat. Return whether that is news.

        Raises:
            InputError: There is no such agent.
        """
        if not 0 <= agent < len(self._members):
            raise InputError(f"no agent {agent + 1}: they are 1 to {len(self._members)}")
        member = self._members[agent]
        if available == (member.machine.state != AgentState.FAILED):
            return False
        if available:
            move = self._travel.rejoin(member.position, self.active)
            self._start(member, move, self._travel.periods_of(move.arrives), AgentEvent.RESTORED)
        else:
            member.machine.fire(AgentEvent.FAILED)
            member.channel, member.move = NO_CHANNEL, None
        self._publish()
        return True

    def _start(self, member: _Member, move: AgentMove, periods: int, event: AgentEvent) -> None:
        member.machine.fire(event)
        member.channel, member.move, member.sent = move.end, move, self._time
        member.ready = self._time + periods * self._period

    def _publish(self) -> None:
        self.agents = tuple(Agent(m.channel, m.machine.state, m.position) for m in self._members)
        working = sorted(agent for agent in self.agents if agent.state != AgentState.FAILED)
        self.active = tuple(agent.channel for agent in working)
        self.attached = tuple(a.channel for a in working if a.state == AgentState.ATTACHED)
