"""The controller that a scenario asks for."""

from multichannel_ctrl.certificate.span import require_span
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.default_law import DefaultLaw
from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.paper_law import PaperFlyer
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
    # This imports SciPy, which is too slow to load with the package.
    from multichannel_ctrl.flyer.supervised import Supervised

    vehicle = Vehicle(scenario)
    require_span(vehicle.layout.matrix, vehicle.layout.bidirectional)
    belief = Belief(vehicle)
    law = _flyer_law(scenario, vehicle, belief)
    if scenario.controller.law == "paper" and not supervise_paper:
        return law
    return Supervised(scenario, vehicle, belief, law)


def _flyer_law(scenario: Scenario, vehicle: Vehicle, belief: Belief) -> Controller:
    active = scenario.controller.initial_channels or range(scenario.active_channels)
    paper = scenario.controller.law == "paper"
    if scenario.agents:
        # These import SciPy's optimisers, which a body with no agents does without.
        from multichannel_ctrl.flyer.agents.law import AgentLaw
        from multichannel_ctrl.flyer.agents.paper import PaperWithAgents

        if paper:
            return PaperWithAgents(scenario, vehicle, active)
        return AgentLaw(scenario, vehicle, active, belief)
    if paper:
        return PaperFlyer(scenario, vehicle, active)
    return DefaultLaw(scenario, vehicle, active, belief)
