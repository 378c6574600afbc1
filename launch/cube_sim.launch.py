"""The paper's cube, simulated."""

from multichannel_ctrl.ros.launching.description import describe


def generate_launch_description():
    """Describe the graph."""
    return describe("cube")
