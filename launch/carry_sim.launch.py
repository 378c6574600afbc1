"""Agents carry a floating body, simulated: in the plane, or in space with scenario:=carry_3d."""

from multichannel_ctrl.ros.launching.description import describe


def generate_launch_description():
    """Describe the graph."""
    return describe("carry")
