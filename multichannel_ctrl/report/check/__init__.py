"""The text of ``multichannel-ctrl check``: what a layout can do, and what is guaranteed."""

import textwrap
from itertools import chain

from multichannel_ctrl.laws import complete
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.report.check.flyer import flyer_rows

_WIDTH = 100
_LABEL_WIDTH = 19


def describe(scenario: Scenario) -> str:
    """Return the check of a scenario, as lines for a terminal.

    Raises:
        SpanError: The channels cannot push in every direction.
        ScenarioError: The geometry or the gains of a pushed object make no sense.
    """
    scenario = complete(scenario)
    if scenario.model == "pushing":
        # This imports Shapely, which a free-flyer does without.
        from multichannel_ctrl.report.check.pushing import pushing_rows

        kind, rows = "pushed object", pushing_rows(scenario)
    else:
        kind = "planar free-flyer" if scenario.planar else "spatial free-flyer"
        rows = flyer_rows(scenario)
        if scenario.agents:
            # This imports SciPy's optimisers, which a body with no agents does without.
            from multichannel_ctrl.report.check.agents import agent_rows

            rows = agent_rows(scenario)
    lines = [f"{scenario.name}: a {kind}, under the {scenario.controller.law} law", ""]
    for label, text in chain((("Hint", hint) for hint in scenario.hints), rows):
        lines += textwrap.wrap(
            text,
            _WIDTH,
            initial_indent=label.ljust(_LABEL_WIDTH),
            subsequent_indent=" " * _LABEL_WIDTH,
            break_on_hyphens=False,
        )
    # Names from the file must not steer the terminal.
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)
