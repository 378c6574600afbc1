"""Any scenario, simulated: give scenario:=FILE."""

from multichannel_ctrl.ros.launching.description import describe


def generate_launch_description():
    """Describe the graph."""
    return describe()
