"""The ``multichannel-ctrl`` command. Each subcommand imports only what it needs."""

import argparse
import os
import signal
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from multichannel_ctrl import __version__
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.scenario import (
    bundled_scenarios,
    dump_scenario,
    load_scenario,
    parse_scenario,
)
from multichannel_ctrl.terminal import progress_bar, say, signals_interrupt

_PROGRAM = "multichannel-ctrl"
_SCENARIO = "a scenario file, or the name of a bundled one"
_STATUSES = (
    "exit status: 0 done, 1 the simulated body did not reach its goal, 2 bad input, "
    "128 + N interrupted by signal N"
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    try:
        return int(arguments.run(arguments))
    except InputError as error:
        say(f"{_PROGRAM}: {error}", error=True)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(f"{_PROGRAM}: {place}{error.strerror or error}", error=True)
    except KeyboardInterrupt as interruption:
        return 128 + (interruption.args[0] if interruption.args else int(signal.SIGINT))
    return 2


def _parser() -> argparse.ArgumentParser:
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("--version", action="version", version=f"{_PROGRAM} {__version__}")
    parser = argparse.ArgumentParser(
        prog=_PROGRAM,
        description="Switching control of bodies that can be pushed in only a few places at once.",
        epilog=_STATUSES,
        parents=[common],
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str, run: Callable[[argparse.Namespace], int], text: str
    ) -> Callable[..., object]:
        one = commands.add_parser(
            name, help=text, description=text, epilog=_STATUSES, parents=[common]
        )
        one.set_defaults(run=run)
        return one.add_argument

    add = command("simulate", _simulate, "run a scenario without ROS, and write its files")
    add("scenario", metavar="SCENARIO", help=_SCENARIO)
    add("--out", metavar="DIR", type=Path, help="the run's folder (default: runs/SCENARIO)")
    add("--duration", metavar="SECONDS", type=float, help="in place of simulation.duration")
    add("--seed", metavar="N", type=int, help="in place of simulation.seed")
    add("--report", action="store_true", help="write DIR/report.html too")

    add = command("check", _check, "say what a layout can do, and what is guaranteed")
    add("scenario", metavar="SCENARIO", help=_SCENARIO)
    add(
        "--draw",
        metavar="FILE",
        nargs="?",
        const="",
        help="draw the numbered channels as PNG, PDF or SVG (default: SCENARIO_layout.png)",
    )

    add = command("report", _report, "write DIR/report.html: one page that opens offline")
    add("directory", metavar="DIR", type=Path, help="a run's folder")
    add("other", metavar="OTHER", type=Path, nargs="?", help="a second run, to compare with")
    add("--png", action="store_true", help="also save the figures in DIR as PNG")
    add("--pdf", action="store_true", help="also save the figures in DIR as PDF")
    add("--gif", action="store_true", help="also save the animation as DIR/animation.gif")

    add = command("import", _import, "make a scenario of an SDF, URDF, xacro, MJCF or PX4 file")
    add("file", metavar="FILE", type=Path, help="the format is found from the content")
    add("--out", metavar="SCENARIO", type=Path, required=True, help="a new file")
    add("--mass", metavar="KG", type=float, help="in place of the file's")
    add(
        "--inertia",
        metavar="I",
        nargs="+",
        help="in kg m^2: 1 number, 3 (the diagonal), 6 (ixx ixy ixz iyy iyz izz) or 9",
    )
    add("--max-force", metavar="N", type=float, help="each thruster's limit")
    add("--active-channels", metavar="N", type=int, help="how many may act at once")
    add("--body", metavar="NAME", help="which of the file's vehicles (default: the first)")
    add("--arg", metavar="NAME:=VALUE", action="append", default=[], help="for xacro; repeatable")

    add = command("scenarios", _scenarios, "list the bundled scenarios, or copy one out to edit")
    add("name", metavar="NAME", nargs="?", help="the scenario to copy")
    add("file", metavar="FILE", nargs="?", help="where to, or - to print it (default: NAME.yaml)")
    return parser


def _simulate(arguments: argparse.Namespace) -> int:
    from multichannel_ctrl.report import describe_summary, write_report
    from multichannel_ctrl.sim.loop import simulate

    scenario = load_scenario(arguments.scenario)
    options = {name: getattr(arguments, name) for name in ("duration", "seed")}
    if changes := {name: value for name, value in options.items() if value is not None}:
        scenario = replace(scenario, simulation=replace(scenario.simulation, **changes))
        parse_scenario(dump_scenario(scenario), "the options", lines=False)  # Checks their bounds.
    out = arguments.out or Path("runs", Path(arguments.scenario).stem)
    try:
        with signals_interrupt(), progress_bar(scenario.simulation.duration) as progress:
            summary = simulate(scenario, out, progress)
    except KeyboardInterrupt:
        say(f"Interrupted. What was logged is in {out}", error=True)
        raise
    say(f"{describe_summary(summary)}\nFiles: {out}")
    if arguments.report:
        say(f"Report: {write_report(out)}")
    return 0 if summary.reached else 1


def _check(arguments: argparse.Namespace) -> int:
    from multichannel_ctrl.laws import complete
    from multichannel_ctrl.report.check import describe

    scenario = load_scenario(arguments.scenario)
    if arguments.draw is not None:  # First, since a refused layout needs its picture most.
        from multichannel_ctrl.report.layout import save_layout

        path = Path(arguments.draw or f"{Path(arguments.scenario).stem}_layout.png")
        save_layout(scenario if scenario.channels else complete(scenario), path)
        say(f"Layout: {path}")
    say(describe(scenario).rstrip("\n"))
    return 0


def _report(arguments: argparse.Namespace) -> int:
    from multichannel_ctrl.report import write_report

    write_report(
        arguments.directory,
        arguments.other,
        figures=[kind for kind in ("png", "pdf") if getattr(arguments, kind)],
        gif=arguments.gif,
        written=lambda path: say(str(path)),
    )
    return 0


def _import(arguments: argparse.Namespace) -> int:
    from multichannel_ctrl.importing import Options, import_vehicle
    from multichannel_ctrl.importing.source import numbers

    inertia = None
    if arguments.inertia:  # Also as a scenario has it: "[1, 2, 3]".
        words = " ".join(arguments.inertia).translate(str.maketrans("[],", "   "))
        inertia = numbers(words, "--inertia").tolist()
    options = Options(
        arguments.mass,
        inertia,
        arguments.max_force,
        arguments.active_channels,
        arguments.body,
        arguments.arg,
    )
    say(import_vehicle(arguments.file, arguments.out, options))
    return 0


def _scenarios(arguments: argparse.Namespace) -> int:
    texts = {name: path.read_text("utf-8") for name, path in bundled_scenarios().items()}
    if arguments.name is None:
        width = max(map(len, texts), default=0)
        for name, text in texts.items():
            say(f"{name:{width}}  {text.splitlines()[0].lstrip('# ')}")
        say(f"\nCopy one out to edit: {_PROGRAM} scenarios NAME [FILE]")
    elif arguments.name not in texts:
        raise InputError(f"no scenario is called '{arguments.name}'; choose {', '.join(texts)}")
    elif arguments.file == "-":
        say(texts[arguments.name].rstrip("\n"))
    else:
        path = Path(arguments.file or ".")
        path = path / f"{arguments.name}.yaml" if path.is_dir() else path
        if os.path.lexists(path):
            raise InputError(f"{path} already exists; give another FILE after the name")
        path.write_text(texts[arguments.name], "utf-8")
        say(str(path))
    return 0
