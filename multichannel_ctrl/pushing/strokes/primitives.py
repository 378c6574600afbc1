"""The pushes that a look-ahead builds its plans from.

A push is a mix of at most n contacts, scaled so that its twist has length 1.
"""

from itertools import combinations

import numpy as np

from multichannel_ctrl.certificate.force_bound import weakest_direction
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.contacts import USUAL_COUNT, spread
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Indices, Mask

_STANDARD = 40  # Pushes that are at hand whatever the goal.
_POOL = 36  # Contacts among which pairs and triples are tried.
_HEIGHTS = np.linspace(-1.0, 1.0, 61)
_BEARINGS = np.sqrt(1.0 - _HEIGHTS**2) * np.exp(1j * np.pi * (3.0 - 5.0**0.5) * np.arange(61))
_DIRECTIONS = np.column_stack([_BEARINGS.real, _BEARINGS.imag, _HEIGHTS])  # Even on the sphere.
_BLENDS = (
    np.array([(a, 12 - a) for a in range(1, 12)], float),
    np.array([(a, b, 9 - a - b) for a in range(1, 8) for b in range(1, 9 - a)], float),
)

_SINGLES = 16  # Standard pushes of one robot, where teams take the other places.
_CANCELLED = 0.05  # A mix with less than this share of its inputs left only squeezes the object.
_AIMED_PAIRS = 24  # Pairs that are offered for a wanted motion.
_STEEP_POOL = 7  # The best-scoring contacts, among which the steepest mixes are sought.
_FORCE_WEIGHT = 0.03  # Of two pairs that aim alike, the one with less force wins.
_FLAT = 0.05  # The weight on turning when a team is to share an edge.


class Primitives:
    """What ``count`` robots can do at the ``usable`` contacts with at most ``effort``.

    Attributes:
        singles: Every push of one robot.
        standard: Single contacts, pairs and strong teams for all directions, shape (p, m).
    """

    def __init__(self, mechanics: Mechanics, usable: Mask, count: int, effort: float) -> None:
        self._mechanics, self._count, self.effort = mechanics, count, effort
        self._columns = mechanics.twists.T * mechanics.metric
        contacts = np.flatnonzero(usable)
        singles = self.singles = self.feasible(np.eye(len(usable))[contacts])
        pool = self._pool = contacts[_varied(self._columns[contacts], _POOL)]
        self._pairs, self._triples = self._groups(pool, 2), self._groups(pool, 3)
        joint = [self._teams(contacts)]
        rows = self.feasible(joint[0]) > 0.0
        self._rows = rows[(rows.sum(axis=1) > 3) & (not len(singles))]
        if len(self._pairs):
            joint += [self._nearest_pairs(direction, 1) for direction in _DIRECTIONS]
        teams = self.feasible(np.concatenate(joint))
        singles = singles[_varied(singles @ self._columns, _SINGLES if len(teams) else USUAL_COUNT)]
        teams = teams[_varied(teams @ self._columns, _STANDARD - len(singles))]
        self.standard = np.concatenate([singles, teams])

    def feasible(self, mixes: Array) -> Array:
        """Return the mixes that move the object within the effort, as pushes."""
        sizes = np.linalg.norm(mixes @ self._columns, axis=1)
        wasted = sizes < _CANCELLED * (mixes @ np.linalg.norm(self._columns, axis=1))
        kept = ~wasted & (sizes > 0.0) & (self._mechanics.effort(mixes) <= self.effort)
        kept &= self._mechanics.drivable(mixes, mixes @ self._mechanics.twists.T)
        return np.asarray(mixes[kept] / sizes[kept, None])

    def authority(self) -> float:
        """Return d₁ of the standard pushes: 0 unless they move the object every way."""
        if len(self.standard) < 4:
            return 0.0
        return weakest_direction((self.standard @ self._columns).T).value

    def aimed(self, motion: Array) -> Array:
        """Return pushes along a motion: all triples that give it, and the pairs that come close."""
        wanted = motion * self._mechanics.metric
        a, b, c = self._columns[self._triples.T]
        duals = np.array([np.cross(b, c), np.cross(c, a), np.cross(a, b)])
        volumes = (duals[0] * a).sum(axis=1)
        inputs = (duals @ wanted * np.sign(volumes)).T
        scale = np.prod(np.linalg.norm([a, b, c], axis=2), axis=0)
        gives = (inputs >= 0.0).all(axis=1) & (np.abs(volumes) > 1e-6 * scale)
        triples = self._mixes(self._triples[gives], inputs[gives] / scale[gives, None])
        pairs = self._nearest_pairs(wanted, _AIMED_PAIRS)
        return self.feasible(np.concatenate([triples, pairs, self._shared(wanted)]))

    def steepest(self, scores: Array, count: int) -> Array:
        """Return the pushes that lower V fastest within the limits, for a few sets of contacts."""
        best = self._pool[np.argsort(-scores[self._pool], kind="stable")[:_STEEP_POOL]]
        trials = [
            self._mixes(np.repeat(groups, len(blends), axis=0), np.tile(blends, (len(groups), 1)))
            for blends in _BLENDS
            for groups in [self._groups(best, blends.shape[1])]
        ]
        pushes = self.feasible(np.concatenate(trials))
        rates = pushes @ scores * self._mechanics.top_rate(pushes, pushes > 0.0)
        pushes = pushes[np.argsort(-rates, kind="stable")]
        return np.asarray(pushes[np.sort(np.unique(pushes > 0.0, True, axis=0)[1])[:count]])

    def _groups(self, pool: Indices, size: int) -> Indices:
        """Return the sets of contacts of one size at which robots fit together."""
        sets = combinations(pool.tolist(), size) if size <= self._count else ()
        groups = np.array(list(sets), np.intp).reshape(-1, size)
        clash = self._mechanics.contacts.conflicts[groups, np.roll(groups, 1, axis=1)]
        return np.asarray(groups[~clash.any(axis=1)])

    def _nearest_pairs(self, wanted: Array, count: int) -> Array:
        """Return the pairs whose mix points most nearly as wanted, with least force cancelled."""
        a, b = self._columns[self._pairs.T]
        aa, ab, bb = (a * a).sum(axis=1), (a * b).sum(axis=1), (b * b).sum(axis=1)
        inputs = np.column_stack(
            [bb * (a @ wanted) - ab * (b @ wanted), aa * (b @ wanted) - ab * (a @ wanted)]
        )
        fits = (inputs > 0.0).all(axis=1) & (ab**2 < (1.0 - 1e-6) * aa * bb)
        inputs = inputs[fits] / (aa * bb)[fits, None]
        mixes = self.feasible(self._mixes(self._pairs[fits], inputs))
        nearness = mixes @ self._columns @ wanted / max(float(np.linalg.norm(wanted)), 1e-12)
        merit = nearness - _FORCE_WEIGHT * np.log(mixes.max(axis=1, initial=0.0))
        return np.asarray(mixes[np.argsort(-merit, kind="stable")[:count]])

    def _shared(self, wanted: Array) -> Array:
        """Return large teams' mixes that come nearest to a motion, with the force shared evenly."""
        mixes = np.zeros(self._rows.shape)
        for mix, row in zip(mixes, self._rows, strict=True):
            columns = self._columns[row]
            even = columns.sum(axis=0)
            share = max(float(even @ wanted / (even @ even)), 0.0)
            mix[row] = share + np.linalg.lstsq(columns.T, wanted - share * even, rcond=1e-3)[0]
        return np.asarray(mixes[(mixes >= 0.0).all(axis=1)])

    def _teams(self, contacts: Indices) -> Array:
        """Return the paper's choice for each direction, with every robot at its limit."""
        everything, teams = self._mechanics.contacts, set()
        if self._count > 1:
            strengths = self._columns * everything.limits[:, None]
            flat = self._columns[contacts] * [1.0, 1.0, _FLAT]  # For teams that share an edge.
            for direction in (*_DIRECTIONS, *flat):
                order = contacts[np.argsort(-strengths[contacts] @ direction, kind="stable")]
                helping = order[strengths[order] @ direction > 0.0]
                team = everything.compatible(helping.tolist(), self._count)
                teams |= {tuple(sorted(team[:size])) for size in range(2, len(team) + 1)}
        mixes = np.zeros((len(teams), len(everything.limits)))
        for mix, members in zip(mixes, map(list, sorted(teams)), strict=True):
            mix[members] = everything.limits[members]
        return mixes

    def _mixes(self, groups: Indices, inputs: Array) -> Array:
        mixes = np.zeros((len(groups), len(self._columns)))
        slight = inputs < 1e-6 * inputs.max(axis=1, keepdims=True)
        np.put_along_axis(mixes, groups, np.where(slight, 0.0, inputs), axis=1)
        return mixes


def _varied(twists: Array, count: int) -> Indices:
    """Return at most ``count`` twists whose directions differ most."""
    units = twists / np.linalg.norm(twists, axis=1, keepdims=True)
    return spread(1.0 - units @ units.T, count)
