import pytest

from benchmarks.agents_cases import case
from benchmarks.flights import changed
from multichannel_ctrl import load_scenario
from multichannel_ctrl.model.scenario import Agents


@pytest.fixture
def carried():
    """Return a maker of atmos, or another bundled body, with agents and a seeded goal."""

    def make(name="atmos", count=2, switch=2.0, seed=0, seconds=60.0, **changes):
        scenario = case(load_scenario(name), seed, count, Agents(switch))
        scenario = changed(scenario, controller={"rate": 10.0}, simulation={"duration": seconds})
        return changed(scenario, **changes)

    return make
