from itertools import permutations

import numpy as np
import pytest
import shapely

from benchmarks.push_check import signed_distances
from benchmarks.push_planning import crowd_case, travel_job
from multichannel_ctrl.laws import complete
from multichannel_ctrl.pushing.contact.mechanics import Ideal
from multichannel_ctrl.pushing.contact.motion import coordinates
from multichannel_ctrl.pushing.travel.assignment import UnreachableError, plan_travel


@pytest.mark.parametrize(("seed", "count"), [(1, 2), (3, 4), (2, 8), (6, 8), (0, 16)])
def test_paths_end_at_the_contacts_and_touch_nothing(seed, count):
    job = travel_job(crowd_case(seed, count))
    (mechanics, solid, robots, seats, _), (chosen, tracks) = job.args, job()
    assert sorted(chosen) == list(range(count))
    assert tracks[:, 0] == pytest.approx(robots, abs=1e-12)
    assert tracks[:, -1] == pytest.approx(seats[chosen], abs=1e-12)
    assert np.abs(np.diff(tracks)).max() <= mechanics.stride * (1 + 1e-5)

    radius, outline = mechanics.robots.radius, np.array(solid.exterior.coords[:-1])
    assert signed_distances(coordinates(tracks.T), outline[None]).min() >= radius - 1e-9
    first, second = np.triu_indices(count, 1)
    assert np.abs(tracks[first] - tracks[second]).min() > 2 * radius


def test_the_assignment_is_the_shortest_way_round(square):
    mechanics = Ideal(complete(square({"count": 3})))
    contacts, random = mechanics.contacts, np.random.default_rng(0)
    for _ in range(5):
        old, new = random.permutation(8)[:6].reshape(2, 3)
        seats = contacts.seats
        chosen, _ = plan_travel(mechanics, mechanics.shape.polygon, seats[old], seats[new], False)
        best = min(contacts.ways[old, order].sum() for order in permutations(new))
        assert contacts.ways[old, new[chosen]].sum() == pytest.approx(best, rel=0.02)


def test_a_robot_that_stays_is_driven_round(square):
    mechanics = Ideal(complete(square()))
    seats = mechanics.contacts.seats
    _, tracks = plan_travel(mechanics, mechanics.shape.polygon, seats[[0, 1]], seats[[1, 2]], False)
    assert (tracks[1] == seats[1]).all()
    assert np.abs(tracks[0] - seats[1]).min() > 0.2


def test_a_contact_behind_an_obstacle_is_named(square):
    mechanics = Ideal(complete(square()))
    solid = mechanics.shape.polygon.union(shapely.box(-0.6, 0.65, 0.0, 1.0))
    with pytest.raises(UnreachableError) as error:
        plan_travel(mechanics, solid, np.array([3, 4j]), mechanics.contacts.seats[[0, 5]], False)
    assert error.value.seat == 1
