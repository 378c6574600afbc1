"""The paper's square, simulated."""

from multichannel_ctrl.ros.launching.description import describe


def generate_launch_description():
    """Describe the graph."""
    return describe("square")
