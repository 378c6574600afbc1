"""TurtleBot-sized robots: open floors, tight places and a bad radio, on two floor models."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from statistics import median

from benchmarks.push_cases import seeds_from
from benchmarks.push_check import run
from benchmarks.push_lab_cases import DRIVES, floor_case, radio_case, tight_case
from benchmarks.timing import print_table
from multichannel_ctrl.model.scenario import Scenario


def row(
    name: str, make: Callable[[int], Scenario], seeds: range, floor: type | None
) -> tuple[object, ...]:
    """Run some cases. A run that touches a wall or loses a robot does not count as arrived."""
    times, collisions, touches, lost = [], 0, 0, 0
    for seed in seeds:
        outcome, log = run(make(seed), floor)
        gave_up = any(t.command.event.cause == "robot_failed" for t in log if t.command.event)
        collisions += outcome.robot_robot <= 0.0
        touches += outcome.obstacle <= 0.0
        lost += gave_up
        if outcome.arrived and outcome.obstacle > 0.0 and not gave_up:
            times.append(outcome.seconds)
    return (
        name,
        f"{len(times)} of {len(seeds)}",
        f"{median(times):.1f} s",
        collisions,
        touches,
        lost,
    )


def rows(
    seeds: Callable[[int], range], share: int, floor: type | None
) -> Iterator[tuple[object, ...]]:
    """Run each kind of case, or one in ``share`` of them."""
    for drive in DRIVES:
        yield row(
            f"open floor, {drive}", partial(floor_case, drive=drive), seeds(200 // share), floor
        )
    for drive in DRIVES:
        yield row(
            f"wall or door, {drive}", partial(tight_case, drive=drive), seeds(100 // share), floor
        )
    yield row("bad radio, both drives", radio_case, seeds(100 // share), floor)


def main(argv: list[str] | None = None) -> None:
    """Print a table for each floor."""
    seeds = seeds_from(argv, __doc__)
    columns = [
        "cases",
        "within 3 cm and 3°",
        "median time",
        "robots collide",
        "wall touched",
        "robot given up",
    ]
    print_table("Pushing in a lab, in MuJoCo", columns, rows(seeds, 1, None))
    if find_spec("pymunk"):
        from benchmarks.push_other_floor import OtherFloor

        print_table("The same on another floor, in Pymunk", columns, rows(seeds, 4, OtherFloor))
