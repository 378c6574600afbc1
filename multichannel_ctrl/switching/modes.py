"""What a law is doing, and why it chooses channels again. Logs and messages hold the strings."""

from multichannel_ctrl.model.state_machine import StrEnum


class Mode(StrEnum):
    """What a law is doing, as its user sees it."""

    ACTING = "acting"
    TRAVELLING = "travelling"
    """Robots or agents change contacts."""
    WAITING = "waiting"
    """No force acts until the body's pose, or a robot, is heard again."""
    RESTING = "resting"
    """At the goal, with no force."""
    BRAKING = "braking"
    """The channels left do not span, so the body is only slowed."""
    STOPPED = "stopped"
    """The law gave up; ``problem_report`` says why."""


class Mark(StrEnum):
    """What a period is remembered for, on the report's timeline."""

    DROPPED_SAMPLE = "dropped_sample"
    VERDICT = "verdict"
    """A diagnosis: of a channel, a sensor, a robot or a push."""
    STOP = "stop"


class AgentState(StrEnum):
    """What one of a free-flyer's agents is doing. Only an attached one gives force."""

    ATTACHED = "attached"
    TRAVELLING = "travelling"
    ATTACHING = "attaching"
    FAILED = "failed"


class Cause(StrEnum):
    """Why the trigger fires. ``NONE`` is the empty string, and so false."""

    NONE = ""

    # The paper's two conditions.
    NO_DESCENT = "no_descent"
    FORCE_LIMIT = "force_limit"

    # Of both models.
    NEW_GOAL = "new_goal"
    CHANNEL_LOST = "channel_lost"
    WORLD_CHANGED = "world_changed"

    # Of a free-flyer.
    BURN_OVER = "burn_over"
    OFF_PLAN = "off_plan"
    LEFT_REST = "left_rest"
    WIRING_CHECK = "wiring_check"
    CHANNEL_RESTORED = "channel_restored"

    # Of a pushed object.
    START = "start"
    STROKE_DONE = "stroke_done"
    OFF_COURSE = "off_course"
    NO_PROGRESS = "no_progress"
    WAYPOINT = "waypoint"
    BLOCKED = "blocked"
    SLIP = "slip"
    LOST_CONTACT = "lost_contact"
    OBJECT_MOVED = "object_moved"
    LEFT_GOAL = "left_goal"
    ROBOT_FAILED = "robot_failed"
    ROBOT_BACK = "robot_back"
    CHANNEL_BACK = "channel_back"
