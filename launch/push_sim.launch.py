"""Robots push the paper's box to its goal, simulated: give robots:=N."""

from multichannel_ctrl.ros.launching.description import describe


def choose_scenario(given):
    """The paper starts three robots at contacts of their own; other numbers vary the two."""
    if "robots" in given:
        given.setdefault("active_channels", given["robots"])
    return "push_3_robots" if given.get("robots") == "3" else "push_2_robots"


def generate_launch_description():
    """Describe the graph."""
    return describe(choose_scenario, own={"robots": "0"})
