"""The report as one HTML page, with its style, script and figures inside it."""

import json
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files
from math import ceil, log10
from string import Template
from typing import Any

import numpy as np

from multichannel_ctrl import __version__
from multichannel_ctrl.report import plots
from multichannel_ctrl.report.layout import layout_figure
from multichannel_ctrl.report.run import Run
from multichannel_ctrl.report.scene import TRAIL, Scene
from multichannel_ctrl.report.shapes import Item, Pen
from multichannel_ctrl.report.style import inline_svg
from multichannel_ctrl.report.verdict import (
    amount,
    angle,
    describe_difference,
    details,
    headline,
    measure,
)

_MAX_ROWS = 100


def render(runs: Sequence[Run], scenes: Sequence[Scene]) -> str:
    """Return the page for one run, or for two with their comparison first."""
    names = [run.scenario.name for run in runs]
    sections = []
    if len(runs) == 2:
        names = [f"{letter}: {name}" for letter, name in zip("AB", names, strict=True)]
        sections.append(_comparison(runs, names))
    sections += [_section(*parts) for parts in zip(runs, scenes, names, strict=True)]
    return Template(_asset("page.html")).substitute(
        title=escape(" and ".join(names)),
        version=__version__,
        style=_asset("page.css"),
        script=_asset("player.js"),
        sections="\n".join(sections),
    )


def _asset(name: str) -> str:
    return (files("multichannel_ctrl.report") / "assets" / name).read_text("utf-8")


def _hints(run: Run) -> Iterator[str]:
    """Yield the key to what this run's animation has in it."""
    scenario = run.scenario
    if run.plans:
        yield "The dashed green line is its plan."
    if scenario.robots:
        yield "Discs are robots, red once they fail, and dashed dark lines their planned paths."
    if scenario.agents:
        yield "Discs are agents: dark while attached, orange on their way, red once they fail."
    if scenario.simulation.unlisted_obstacles:
        yield "The controller was not told of the red obstacles."
    if not scenario.planar:
        if scenario.keep_in:
            yield "Dashed grey boxes are keep-in zones."
        yield "Drag, or use the arrow keys, to turn the view."


def _figures(run: Run) -> dict[str, str]:
    summary, scenario = run.summary, run.scenario
    tolerance = scenario.tolerance
    expected = [plan["times"][-1] for _, plan in run.plans if plan["times"]]
    optional = {"First planned for": measure(expected[0], "s")} if expected else {}
    if scenario.robots:
        optional["Robot relocations"] = f"{summary.relocations:,}"
    if scenario.agents:
        optional["Agent moves"] = f"{summary.relocations:,}"
    return {
        "Goal reached at": measure(summary.reached_time, "s") if summary.reached else "not reached",
        "Final distance": measure(summary.position_error, "m"),
        "Final angle": angle(summary.angle_error),
        "Tolerance": f"{measure(tolerance.position, 'm')}, {angle(tolerance.angle)}",
        "Switches": f"{summary.switches:,}",
        "Events": f"{summary.events:,}",
        "Shortest gap": measure(summary.shortest_gap, "s"),
        "Mean gap": measure(summary.mean_gap, "s"),
        "Impulse": measure(summary.impulse, "N s"),
        "Largest force": measure(summary.largest_force, "N"),
        "Active channels": f"{scenario.active_channels:,} of {len(scenario.channels):,}",
        "Law": f"{scenario.controller.law}, {scenario.controller.rate:g} Hz",
    } | optional


def _table(header: Sequence[str], rows: Sequence[Iterable[str]]) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "\n".join(line("td", row) for row in rows[:_MAX_ROWS])
    rest = f"<p>And {len(rows) - _MAX_ROWS:,} more.</p>" if len(rows) > _MAX_ROWS else ""
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>{rest}"


def _comparison(runs: Sequence[Run], names: Sequence[str]) -> str:
    first, second = (_figures(run) for run in runs)
    ratios = {}
    for label, field in (
        ("Goal reached at", "reached_time"),
        ("Switches", "switches"),
        ("Impulse", "impulse"),
        ("Largest force", "largest_force"),
        ("Robot relocations", "relocations"),
    ):
        before, after = (getattr(run.summary, field) for run in runs)
        ratios[label] = f"{amount(after / before)}×" if before and after is not None else ""
    rows = [["Folder", *(run.directory.resolve().name for run in runs), ""]] + [
        [label, first.get(label, "–"), second.get(label, "–"), ratios.get(label, "")]
        for label in first | second
    ]
    return Template(_asset("comparison.html")).substitute(
        verdict=escape(describe_difference(*(run.summary for run in runs))),
        table=_table(["", *names, "B / A"], rows),
        plots=inline_svg(plots.comparison_figure(runs)),
    )


def _section(run: Run, scene: Scene, name: str) -> str:
    summary = run.summary
    notices = [(f"{amount(notice.time)} s", notice.text) for notice in summary.notices]
    channels = [
        (
            f"{index + 1} {channel.name}".strip(),
            *(", ".join(map(amount, vector)) for vector in (channel.position, channel.direction)),
            "±" * channel.bidirectional + amount(channel.max_force),
        )
        for index, channel in enumerate(run.scenario.channels)
    ]
    data = _scene_data(scene) | {"plot": [plots.LEFT, plots.RIGHT, *plots.time_span([run])]}
    return Template(_asset("run.html")).substitute(
        name=escape(name),
        outcome="reached" if summary.reached else "missed",
        headline=escape(headline(summary)),
        details=escape(" ".join(details(summary))),
        figures="".join(
            f"<div><dt>{label}</dt><dd>{escape(value)}</dd></div>"
            for label, value in _figures(run).items()
        ),
        notices=_table(["Time", "The controller said"], notices) if notices else "",
        hint=" ".join(_hints(run)),
        grid=scene.grid,
        plots=inline_svg(plots.run_figure(run)),
        layout=inline_svg(layout_figure(run.scenario)),
        channels=_table(["Channel", "Position, m", "Direction", "Limit, N"], channels),
        scene=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )


def _scene_data(scene: Scene) -> dict[str, Any]:
    """Return a scene for ``player.js``, with each pen and each group of shapes only once."""
    digits = max(0, ceil(3.0 - log10(scene.reach)))
    pens: dict[Pen, int] = {TRAIL: 0}
    numbers: dict[int, int] = {}
    groups: list[Any] = []

    def pack(item: Item) -> list[Any]:
        if id(item.shapes) not in numbers:
            numbers[id(item.shapes)] = len(groups)
            groups.append(
                [
                    [pens.setdefault(pen, len(pens)), points.round(digits).tolist(), label]
                    for pen, points, label in item.shapes
                ]
            )
        placement = ((item.offset, digits), (item.rotation, 3))
        return [numbers[id(item.shapes)]] + [
            np.round(part, places).tolist() for part, places in placement if part is not None
        ]

    background = pack(Item(scene.background))
    frames = [
        [
            frame.time,
            frame.caption,
            [pack(item) for item in (frame.body, frame.walls, *frame.others)],
        ]
        for frame in scene.frames
    ]
    return {
        "planar": scene.planar,
        "view": scene.view,
        "extent": scene.extent.tolist(),
        "reach": scene.reach,
        "pens": [pen._asdict() for pen in pens],
        "groups": groups,
        "background": background,
        "frames": frames,
    }
