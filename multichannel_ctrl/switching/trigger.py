"""The event trigger: when the active channels must be chosen again."""

from typing import NamedTuple

from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.switching.modes import Cause, Mode


class Status(NamedTuple):
    """What a controller makes of one measurement: all that the trigger and a person need.

    Attributes:
        time: The time of the measurement.
        error: e_q, from the body to its target, in metres and radians.
        lyapunov: V.
        envelope: The bound that the law keeps V under.
        demand: r, the fall of V that the active channels must supply.
        scores: s, for the active channels only; absolute for those that also pull.
        limits: The most force that the law will ask of each active channel.
        mode: A :class:`Mode`.
        hold: No switch now: the law is dwelling, resting or travelling.
        request: A cause of the law's own, such as ``channel_lost``. It overrides ``hold``.
    """

    time: float
    error: Vector
    lyapunov: float
    envelope: float
    demand: float
    scores: Vector
    limits: Vector
    mode: str = Mode.ACTING
    hold: bool = False
    request: str = Cause.NONE


def trigger_cause(status: Status) -> str:
    """Return why the channels must be chosen again, or "" if they need not be.

    The paper's two conditions are ``no_descent`` (r > 0 and no score is positive, so the QP
    is infeasible) and ``force_limit`` (the QP's solution passes a limit).
    """
    if status.request:
        return status.request
    demand = status.demand
    if status.hold or demand <= 0.0:
        return ""
    power = sum([score * score for score in status.scores if score > 0.0])
    if power == 0.0:
        return Cause.NO_DESCENT
    for score, limit in zip(status.scores, status.limits, strict=True):
        if score * demand > limit * power:
            return Cause.FORCE_LIMIT
    return ""
