"""The controller that a scenario asks for."""

from multichannel_ctrl.certificate.span import require_span
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.paper.free_flyer import PaperFlyer
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.switching.controller import Controller


def complete(scenario: Scenario) -> Scenario:
    """Return the scenario with all that pushing derives filled in, such as its contacts."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, got {scenario!r}; call load_scenario on it first")
    if scenario.model == "pushing":
        from multichannel_ctrl.pushing.setup import complete_pushing

        return complete_pushing(scenario)
    return scenario


def make_controller(scenario: Scenario, *, supervise_paper: bool = False) -> Controller:
    """Return the controller for a scenario, set to its goal.

    Args:
        scenario: The body, its task and its law.
        supervise_paper: Whether a free-flyer under ``law: paper`` is stopped when it does not
            move as its file says. The default law always is.

    Raises:
        InputError: The scenario cannot work, as when its channels do not span.
    """
    scenario = complete(scenario)
    if scenario.model == "pushing":
        from multichannel_ctrl.pushing.setup import make_pushing_controller

        return make_pushing_controller(scenario)
    vehicle = Vehicle(scenario)
    require_span(vehicle.layout.matrix, vehicle.layout.bidirectional)
    active = scenario.controller.initial_channels or range(scenario.active_channels)
    # What follows imports SciPy, which is too slow to load with the package.
    if scenario.controller.law == "default":
        from multichannel_ctrl.flyer.law import DefaultLaw

        return DefaultLaw(scenario, vehicle, active)
    if scenario.agents:
        from multichannel_ctrl.flyer.paper.agents import PaperWithAgents

        law: PaperFlyer = PaperWithAgents(scenario, vehicle, active)
    else:
        law = PaperFlyer(scenario, vehicle, active)
    if supervise_paper:
        from multichannel_ctrl.flyer.paper.watched import Watched

        return Watched(law, vehicle, scenario.hints)
    return law
