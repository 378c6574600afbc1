"""The default law's answer to a switching problem. It keeps no state, so any process can run it."""

import numpy as np

from multichannel_ctrl.flyer.burns.burn import BurnRequest
from multichannel_ctrl.flyer.burns.lookahead import BurnSearch
from multichannel_ctrl.flyer.burns.pulses import PulseSearch
from multichannel_ctrl.flyer.burns.steering import Steering, even_metric
from multichannel_ctrl.flyer.tuning import Tuner
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.problem import Choice, SwitchProblem


def look_ahead(
    vehicle: Vehicle, tuner: Tuner, problem: SwitchProblem, greedy: Choice, deadline: float
) -> Choice:
    """Return the set and burn that a search finds best.

    The paper's choice, ``greedy``, stands if the monotonic clock passes the deadline before
    the search has an answer, or if it meets the demand r and the search's set does not.
    """
    request = BurnRequest.unpack(problem.context, vehicle)
    usable = np.ones(len(problem.limits), bool) if problem.available is None else problem.available
    steering = Steering(vehicle, even_metric(vehicle, usable))
    search: BurnSearch | PulseSearch
    if request.holding and vehicle.min_on_time:
        search = PulseSearch(vehicle, steering, usable, request)
    else:
        search = BurnSearch(vehicle, steering, usable, tuner.tuning(request.time_unit), request)
    try:
        with np.errstate(over="ignore", invalid="ignore"):  # A wild candidate only scores badly.
            active, burn = search.search(greedy.active, deadline)
    except TimeoutError:
        return greedy
    chosen = np.zeros(len(usable), bool)
    chosen[list(active)] = True
    margin = choose_channels(problem._replace(available=chosen)).margin
    return Choice(active, margin, burn.pack()) if margin >= 0.0 or greedy.margin < 0.0 else greedy
