"""Switching control of bodies that can be pushed in only a few places at once.

The names in ``__all__`` are the public interface; docs/python.md describes them. Each is imported
on first use, so that importing one part of the package does not load the rest.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "Certificate",
    "Command",
    "Controller",
    "InputError",
    "MovingGoal",
    "Scenario",
    "ScenarioError",
    "SpanError",
    "State",
    "Summary",
    "System",
    "SystemController",
    "Trajectory",
    "load_scenario",
    "make_calibration",
    "make_controller",
    "make_plant",
    "simulate",
]

_HOMES = {
    "calibrate": ["make_calibration"],
    "certificate.force_bound": ["Certificate"],
    "switching.controller": ["Command", "Controller"],
    "flyer.paper.system": ["SystemController"],
    "errors": ["InputError", "ScenarioError", "SpanError"],
    "laws": ["make_controller"],
    "model.dynamics": ["System"],
    "model.references": ["MovingGoal", "Trajectory"],
    "model.scenario": ["Scenario"],
    "model.state": ["State"],
    "scenario": ["load_scenario"],
    "sim.loop": ["simulate"],
    "sim.plants": ["make_plant"],
    "sim.summary": ["Summary"],
}

if TYPE_CHECKING:
    from multichannel_ctrl.calibrate import make_calibration
    from multichannel_ctrl.certificate.force_bound import Certificate
    from multichannel_ctrl.errors import InputError, ScenarioError, SpanError
    from multichannel_ctrl.flyer.paper.system import SystemController
    from multichannel_ctrl.laws import make_controller
    from multichannel_ctrl.model.dynamics import System
    from multichannel_ctrl.model.references import MovingGoal, Trajectory
    from multichannel_ctrl.model.scenario import Scenario
    from multichannel_ctrl.model.state import State
    from multichannel_ctrl.scenario import load_scenario
    from multichannel_ctrl.sim.loop import simulate
    from multichannel_ctrl.sim.plants import make_plant
    from multichannel_ctrl.sim.summary import Summary
    from multichannel_ctrl.switching.controller import Command, Controller
else:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = value = getattr(import_module(f"{__name__}.{module}"), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
