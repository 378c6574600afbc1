"""The plant that a scenario asks for."""

from multichannel_ctrl.laws import complete
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.sim.free_flyer import FreeFlyerPlant
from multichannel_ctrl.sim.plant import Plant


def make_plant(scenario: Scenario) -> Plant:
    """Return a scenario's simulated body, at rest at its start."""
    if scenario.model == "pushing":
        from multichannel_ctrl.sim.pushing.ideal import make_pushing_plant

        return make_pushing_plant(complete(scenario))
    body: Plant
    if scenario.simulation.physics == "gazebo":
        from multichannel_ctrl.sim.gazebo.plant import GazeboPlant

        body = GazeboPlant(scenario)
    else:
        body = FreeFlyerPlant(scenario)
    if scenario.agents:
        from multichannel_ctrl.sim.agents import AgentPlant

        return AgentPlant(scenario, body)
    return body
