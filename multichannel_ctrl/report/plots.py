"""The paper's plots against time, for one run or for two."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from multichannel_ctrl.report import style
from multichannel_ctrl.report.run import MAX_CURVES, Curves, Run
from multichannel_ctrl.switching.modes import Mark, Mode

# Where time starts and ends across a figure, so that the page can lay a cursor over it.
LEFT, RIGHT = 0.115, 0.97

_WIDTH, _PANEL_HEIGHT = 7.6, 1.62
# The timeline shows idle channels up to the first count, and numbers its rows up to the second.
_FEW_ROWS, _NUMBERED_ROWS, _MAX_ROWS = 12, 30, 120
_SHADES = {
    Mode.TRAVELLING: ("#dfe2e6", "{movers} travel"),
    Mode.WAITING: ("#fdf0d9", "waiting"),
    Mode.RESTING: ("#e3f4ea", "at rest"),
    Mode.BRAKING: ("#fbe5e3", "braking"),
    Mode.STOPPED: ("#fbe5e3", "stopped"),
}
_MARKS = {
    Mark.DROPPED_SAMPLE: ("|", style.ORANGE, "sample dropped"),
    Mark.VERDICT: ("v", style.INK, "verdict"),
    Mark.STOP: ("s", style.RED, "stop"),
}
_MARK_PLACES = 500  # Marks of one kind that are nearer than the plot's width over this are one.


def time_span(runs: Sequence[Run]) -> tuple[float, float]:
    """Return the times at the left and right ends of the plots."""
    start = min(run.edges.min() for run in runs)
    return start, max(max(run.samples[-1].time, run.edges[1]) for run in runs)


def run_figure(run: Run) -> Figure:
    """Return errors, speed, V, forces, channels and ρ, one above the other."""
    tall = max(1.0, min(len(_shown_channels(run)), _NUMBERED_ROWS) / 9.0)
    figure, panels = _panels([run], [1.0, 1.0, 0.8, 1.2, 1.0, tall, 0.8])
    position, attitude, speed, lyapunov, forces, timeline, margin = panels
    _errors(position, attitude, run)
    speed.set(title="Speed")
    _plot(speed, run.curves["speed"], 0, color=style.BLUE, label="linear, m/s")
    _plot(speed, run.curves["speed"], 1, color=style.ORANGE, label="angular, rad/s")
    limits = run.scenario.limits
    for limit, colour in ((limits.speed, style.BLUE), (limits.angular_speed, style.ORANGE)):
        if limit:
            speed.axhline(limit, color=colour, ls="--", lw=1.0)
    _lyapunov(lyapunov, run)
    _forces(forces, run)
    _timeline(timeline, run)
    _marks(timeline, run)
    _margin(margin, run)
    for axes in panels:
        _shade(axes, run, labelled=axes is position)
        _legend(axes)
    return figure


def comparison_figure(runs: Sequence[Run]) -> Figure:
    """Return two runs' distances, V, switches and impulse on the same axes."""
    rows = (
        ("Distance from the goal", "m", "distance", 0, "log"),
        ("Angle from the goal", "rad", "distance", 1, "log"),
        ("Lyapunov function", "V", "lyapunov", 0, "log"),
        ("Switches so far", "count", "switches", 0, "linear"),
        ("Impulse so far", "N s", "impulse", 0, "linear"),
    )
    figure, panels = _panels(runs, [1.0] * len(rows))
    for axes, (title, unit, name, column, scale) in zip(panels, rows, strict=True):
        axes.set(title=title, ylabel=unit)
        for run, letter, colour in zip(runs, "AB", (style.BLUE, style.ORANGE), strict=True):
            times, values = (part[:, column] for part in run.curves[name])
            if name == "switches":
                times = np.r_[run.edges[0], times, run.edges[-1]]
                values = np.r_[0.0, values, run.summary.switches]
            steps = "steps-post" if name == "switches" else "default"
            axes.plot(times, values, color=colour, drawstyle=steps, label=f"run {letter}")
        if scale == "log":
            _logarithmic(axes, np.concatenate([run.curves[name].values[:, column] for run in runs]))
        _legend(axes)
    return figure


def _panels(runs: Sequence[Run], heights: list[float]) -> tuple[Figure, list[Axes]]:
    height = _PANEL_HEIGHT * sum(heights)
    figure = Figure((_WIDTH, height))
    margins = {"left": LEFT, "right": RIGHT, "top": 1 - 0.3 / height, "bottom": 0.45 / height}
    grid = figure.add_gridspec(len(heights), 1, height_ratios=heights, hspace=0.48, **margins)
    panels = [figure.add_subplot(grid[row]) for row in range(len(heights))]
    for axes in panels:
        axes.set_xlim(*time_span(runs))
        axes.set_axisbelow(True)
        axes.grid(True)
        axes.yaxis.set_label_coords(-0.095, 0.5)
    panels[-1].set_xlabel("time, s")
    return figure, panels


def _plot(axes: Axes, curves: Curves, column: int = 0, **options: Any) -> None:
    axes.plot(curves.times[:, column], curves.values[:, column], **options)


def _errors(position: Axes, attitude: Axes, run: Run) -> None:
    position.set(title="Position error", ylabel="m")
    attitude.set(title="Attitude error", ylabel="rad")
    lines = [(position, "x", 0), (position, "y", 1), (attitude, "yaw", 2)]
    if not run.scenario.planar:
        lines[2:] = [(position, "z", 2), *((attitude, f"about {'xyz'[i]}", i) for i in range(3))]
    for column, (axes, label, axis) in enumerate(lines):
        _plot(axes, run.curves["error"], column, label=label, color=style.AXIS_COLOURS[axis])


def _lyapunov(axes: Axes, run: Run) -> None:
    axes.set(title="Lyapunov function", ylabel="V")
    _plot(axes, run.curves["lyapunov"], color=style.BLUE, label="V")
    if len(run.curves["envelope"].times):
        _plot(axes, run.curves["envelope"], color=style.INK, ls="--", lw=1.0, label="envelope")
    _logarithmic(axes, run.curves["lyapunov"].values)


def _forces(axes: Axes, run: Run) -> None:
    channels, curves = run.scenario.channels, run.curves["forces"]
    if len(channels) > MAX_CURVES:
        axes.set(title="Largest force", ylabel="share of its limit")
        limits = {1.0}
    else:
        axes.set(title="Forces, coloured as the channels below", ylabel="N")
        limits = {channel.max_force for channel in channels}
        limits |= {-channel.max_force for channel in channels if channel.bidirectional}
    for column in np.flatnonzero(curves.values.any(axis=0)).tolist():
        used = curves.values[:, column] != 0.0
        shown = np.convolve(used, [1, 1, 1])[1:-1] > 0  # An idle channel would hide the others.
        line = Curves(
            curves.times[:, [column]], np.where(shown, curves.values[:, column], np.nan)[:, None]
        )
        _plot(axes, line, color=style.channel_colour(column), lw=1.0, drawstyle="steps-post")
    for index, limit in enumerate(sorted(limits)):
        owners = [i for i, channel in enumerate(channels) if channel.max_force == abs(limit)]
        colour = style.channel_colour(owners[0]) if len(owners) == 1 else style.INK
        axes.axhline(limit, color=colour, ls="--", lw=1.0, label=None if index else "limit")
    axes.update_datalim([(run.edges[0], 0.0)])
    axes.autoscale_view(scalex=False)


def _shown_channels(run: Run) -> list[int]:
    """Return the rows of the timeline: all of a few channels, else those that were ever active."""
    count, used = len(run.scenario.channels), np.flatnonzero(run.timeline.any(axis=0)).tolist()
    return list(range(count) if count <= _FEW_ROWS or not used else used)


def _timeline(axes: Axes, run: Run) -> None:
    channels, shown = run.scenario.channels, _shown_channels(run)
    rows = np.linspace(0, len(shown), min(len(shown), _MAX_ROWS) + 1).astype(int)
    active = np.maximum.reduceat(run.timeline[:, shown], rows[:-1], axis=1).T
    many = len(shown) > _NUMBERED_ROWS
    for row, flags in enumerate(active):
        changes = np.flatnonzero(np.diff(np.r_[0.0, flags, 0.0]))
        spans = [(start, end - start) for start, end in run.edges[changes].reshape(-1, 2)]
        colour = style.channel_colour(shown[rows[row]])
        band = (rows[row] + 0.62, rows[row + 1] - rows[row] - 0.24)
        axes.broken_barh(spans, band, color=colour, lw=0.3, rasterized=many or len(spans) > 50)
    idle = f" ({count:,} idle ones left out)" if (count := len(channels) - len(shown)) else ""
    axes.set(title=f"Active channels{idle}", ylim=(len(shown) + 0.6, 0.4))
    ticks = range(0, len(shown), -(-len(shown) // _NUMBERED_ROWS))
    labels = [f"{style.plain(channels[shown[i]].name, 9)} {shown[i] + 1}".strip() for i in ticks]
    axes.set_yticks([tick + 1 for tick in ticks], labels, fontsize=8)
    failures = [one for one in run.scenario.simulation.failures if one.time < run.edges[-1]]
    for index, failure in enumerate(failures[:_MAX_ROWS]):
        label = None if index else "failure"
        if failure.channel in shown:
            place = shown.index(failure.channel) + 1
            axes.plot(failure.time, place, "X", color=style.INK, mec="white", ms=9, label=label)
        else:
            axes.axvline(failure.time, color=style.INK, ls=":", label=label)


def _marks(axes: Axes, run: Run) -> None:
    """Put dropped samples, verdicts and stops along the top of the timeline."""
    step = (run.edges[-1] - run.edges[0]) / _MARK_PLACES
    for mark, (marker, colour, label) in _MARKS.items():
        if places := {time // step: time for time, kind in reversed(run.marks) if kind == mark}:
            times = sorted(places.values())
            options: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            axes.plot(
                times, [0.97] * len(times), marker, color=colour, ms=7, label=label, **options
            )


def _margin(axes: Axes, run: Run) -> None:
    axes.set(title="Margin ρ at each event", ylabel="ρ")
    times, values = (part[:, 0] for part in run.curves["margin"])
    good, bad = values > 0.0, values <= 0.0  # A planned switch has no margin.
    axes.plot(times[good], values[good], "o", color=style.BLUE, ms=3, mew=0, clip_on=False)
    _logarithmic(axes, values)
    if bad.any():
        axes.plot(
            times[bad],
            np.full(bad.sum(), 0.06),
            "x",
            color=style.RED,
            ms=4,
            transform=axes.get_xaxis_transform(),
            label="ρ ≤ 0: the decay rate cannot be kept",
        )
    if not len(values):
        axes.text(0.5, 0.5, "no events", ha="center", color=style.MUTED, transform=axes.transAxes)


def _logarithmic(axes: Axes, values: Any) -> None:
    """Set a log scale round the positive values, over at most 16 decades."""
    positive = values[np.isfinite(values) & (values > 0.0)]
    low, high = (positive.min(), positive.max()) if positive.size else (1.0, 1.0)
    axes.set_ylim(max(low, high * 1e-16) / 4.0, high * 4.0)
    axes.set_yscale("log")
    axes.yaxis.set_minor_locator(NullLocator())


def _shade(axes: Axes, run: Run, labelled: bool) -> None:
    ends = [time for time, _ in run.modes[1:]] + [run.edges[-1]]
    length, movers = run.edges[-1] - run.edges[0], "agents" if run.scenario.agents else "robots"
    for mode, (colour, label) in _SHADES.items():
        periods = zip(run.modes, ends, strict=False)
        if spans := [(start, end - start) for (start, now), end in periods if now == mode]:
            limits, visible = axes.get_ylim(), sum(span[1] for span in spans) > length / 200.0
            axes.broken_barh(
                spans,
                (0.0, 1.0),
                facecolor=to_rgba(colour),
                transform=axes.get_xaxis_transform(),
                zorder=0,
                label=label.format(movers=movers) if labelled and visible else None,
                rasterized=len(spans) > 100,
            )
            axes.set_ylim(*limits)


def _legend(axes: Axes) -> None:
    if labels := axes.get_legend_handles_labels()[1]:
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1.0, 1.0),
            ncols=len(labels),
            borderpad=0.1,
            borderaxespad=0.1,
            handlelength=1.6,
            columnspacing=1.1,
        )
