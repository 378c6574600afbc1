"""The default law, untuned, on the real platforms in Gazebo."""

import argparse
from collections.abc import Sequence

from benchmarks.flights import changed, seeded
from benchmarks.platforms import COLUMNS, FIRST_SEED, row
from benchmarks.timing import print_table
from multichannel_ctrl import load_scenario
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.sim.gazebo.process import find_python

PLATFORMS = ("atmos", "astrobee", "bluerov2")
SIMULATION = {"physics": "gazebo", "duration": 60.0}


def main(argv: Sequence[str] = ()) -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="1 goal a row")
    parser.add_argument("--only", choices=PLATFORMS, help="one platform")
    arguments = parser.parse_args(argv)
    try:
        find_python()
    except InputError as error:
        print(f"Not run: {error}\n")
        return
    seeds = range(FIRST_SEED, FIRST_SEED + (1 if arguments.quick else 20))

    def fly(name: str) -> list[object]:
        scenario = changed(load_scenario(name), simulation=SIMULATION)
        return row(name, (seeded(scenario, seed) for seed in seeds))

    names = [arguments.only] if arguments.only else PLATFORMS
    print_table("In Gazebo", ["platform", *COLUMNS], map(fly, names))
