"""Prints docs/ros-parameters.md, from the definitions that the nodes use."""

from multichannel_ctrl.ros.settings import (
    CONTROLLER,
    LAUNCH_ARGUMENTS,
    PARAMETERS,
    PLANT,
    SOLVER,
    TRIGGER,
)

_SHORT = {CONTROLLER: "controller", TRIGGER: "trigger", SOLVER: "solver", PLANT: "plant"}
_PAGE = """\
# ROS parameters

Each parameter is also an argument of the launch files and of `./run`, as `NAME:=VALUE`. `50` does
for `50.0`. A value out of range is refused: at the start the node exits with status 2, and later
the old value stays. The body, the law and its gains are in the [scenario file](scenario.md).

| name | nodes | default | takes | meaning |
| --- | --- | --- | --- | --- |
{parameters}

The launch files take these as well:

| name | meaning |
| --- | --- |
{arguments}

`python -m multichannel_ctrl.ros.reference > docs/ros-parameters.md` renews this page.
"""


def reference() -> str:
    """Return the page."""
    rows = []
    for name, parameter in PARAMETERS.items():
        nodes = ", ".join(_SHORT.get(node, node) for node in parameter.nodes)
        default = f"`{str(parameter.default).lower()}`" if parameter.default != "" else "empty"
        live = (
            " May change while running" + f", on the {nodes.split(',')[0]}" * ("," in nodes) + "."
        )
        meaning = parameter.description + live * parameter.live
        rows.append(f"| `{name}` | {nodes} | {default} | {parameter.expected} | {meaning} |")
    arguments = [f"| `{name}` | {text} |" for name, text in LAUNCH_ARGUMENTS.items()]
    return _PAGE.format(parameters="\n".join(rows), arguments="\n".join(arguments))


if __name__ == "__main__":
    print(reference(), end="")
