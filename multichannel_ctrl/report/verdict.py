"""A run's result in plain words."""

from math import degrees

from multichannel_ctrl.sim.summary import Summary

_SHOWN_NOTICES = 5


def amount(value: float) -> str:
    """Return a number to three digits, or to all its whole ones."""
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e9 else f"{value:.3g}"


def measure(value: float | None, unit: str) -> str:
    """Return a quantity with its unit; a small one in thousandths."""
    if value is None:
        return "–"
    if 0.0 < abs(value) < 0.1:
        return f"{amount(1000.0 * value)} m{unit}"
    return f"{amount(value)} {unit}"


def angle(radians: float) -> str:
    """Return an angle in degrees."""
    return f"{amount(degrees(radians))}°"


def headline(summary: Summary) -> str:
    """Return whether the goal was reached, in one sentence."""
    cut = f"The run was interrupted after {amount(summary.duration)} s"
    if summary.reached_time is None:
        if summary.interrupted:
            return f"{cut}; the goal was not reached."
        return f"The goal was not reached in {amount(summary.duration)} s."
    reached = f"The goal was reached at {amount(summary.reached_time)} s."
    return f"{reached} {cut}." if summary.interrupted else reached


def details(summary: Summary) -> list[str]:
    """Return the sentences that follow the headline."""
    switching = f"switched {_times(summary.switches)}" if summary.switches else "never switched"
    if summary.shortest_gap is not None:
        switching += f", at least {measure(summary.shortest_gap, 's')} apart"
    if summary.relocations:
        switching += f"; a robot or agent moved to a new contact {_times(summary.relocations)}"
    errors = f"{measure(summary.position_error, 'm')} and {angle(summary.angle_error)}"
    if summary.position_error < 1e-6 and degrees(summary.angle_error) < 1e-3:
        errors = "less than 0.001 mm and 0.001°"
    force, impulse = measure(summary.largest_force, "N"), measure(summary.impulse, "N s")
    return [
        *([f"Cause: {summary.problem_report.rstrip('.')}."] if summary.problem_report else []),
        f"The body ended {errors} from the goal.",
        f"The channels {switching}.",
        f"The largest force was {force}, and the impulse {impulse}.",
    ]


def describe_summary(summary: Summary) -> str:
    """Return the result of a run as a few lines of text, with the controller's first notices."""
    notices = [f"At {amount(notice.time)} s: {notice.text}" for notice in summary.notices]
    if len(notices) > _SHOWN_NOTICES:
        notices[_SHOWN_NOTICES:] = ["More notices are in summary.json."]
    return "\n".join([headline(summary), *details(summary), *notices])


def describe_difference(first: Summary, second: Summary) -> str:
    """Return how run B did beside run A."""
    if first.reached_time is None or second.reached_time is None:
        who = "Only run A" if first.reached else "Only run B" if second.reached else "Neither run"
        arrival = f"{who} reached the goal."
    elif lead := round(first.reached_time - second.reached_time, 6):
        when = f"{measure(abs(lead), 's')} {'sooner' if lead > 0.0 else 'later'}"
        arrival = f"Both runs reached the goal, B {when} than A."
    else:
        arrival = "Both runs reached the goal, at the same time."
    return (
        f"{arrival} B switched {_times(second.switches)} with an impulse of "
        f"{measure(second.impulse, 'N s')}; A {_times(first.switches)} with "
        f"{measure(first.impulse, 'N s')}."
    )


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"
