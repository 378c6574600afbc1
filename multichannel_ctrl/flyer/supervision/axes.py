"""The rivals in which the channels are right, and the pose is in other axes or units."""

from collections.abc import Iterator
from functools import cache
from itertools import permutations, product

import numpy as np

from multichannel_ctrl.flyer.estimation.frames import rotation_matrices
from multichannel_ctrl.flyer.estimation.regression import Fit
from multichannel_ctrl.flyer.supervision.findings import COSTS, Explanation, Rival
from multichannel_ctrl.model.state import Array

PLANAR_TURNS = 24
"""How many headings are tried in the plane: 15° apart, which the healthy model can bridge."""
LEAST_TURN = 0.7
"""Radians: a body frame that is turned by less is askew, and can be flown."""
OBLIQUE_COST = 4.0
"""What a map costs that is no swap or flip of axes, beyond the odds against any one map."""
SECOND_MISTAKE = 10.0
"""What it costs in space for the position and the attitude to be wrong in unrelated ways."""
SCALES = np.array([6.0, 9.0, 13.0, 19.0, 27.0, 39.4, 60.0, 100.0, 200.0, 450.0, 1000.0])
"""The units that are tried, in times too large. A wrong mass explains less than the least."""

UNITS_HINT = {
    "position": "Are positions in metres? They may be in other units, such as millimetres",
    "angle": "Are angles in radians? They may be in other units, such as degrees",
}
_AXES_HINT = (
    "Check the pose's axes: x forward, y left and z up, right-handed, the same for the position "
    "and the attitude"
)


def wrong_axes(fit: Fit, mask: Array) -> Iterator[Rival]:
    """Yield the best map of the axes since the onset of a mask, and the best scale."""
    design, onset = fit.design, int((mask < 1.0).sum())
    axes, expected = design.vehicle.body.axes, fit.signals.sum(axis=0) * mask[:, None]
    force, spin, turns = expected[:, :axes], expected[:, axes:], design.frames[:, :axes, :axes]
    (maps, map_costs), (spin_maps, spin_costs) = _maps(axes), _maps(spin.shape[1])
    in_body = np.einsum("wa,wab->wb", force, turns)
    inverted = np.einsum("wa,wab->wb", in_body, turns)
    in_world = force @ maps.transpose(0, 2, 1)
    mounted = np.einsum("wab,kwb->kwa", turns, in_body @ maps.transpose(0, 2, 1))
    forces = np.concatenate([in_world, mounted[1:], inverted[None]]) - force
    force_costs = np.concatenate([map_costs, map_costs[1:], map_costs[1:2]])
    linear = fit.whiten(np.pad(forces, ((0, 0), (0, 0), (0, spin.shape[1]))))
    spins = spin @ spin_maps.transpose(0, 2, 1) - spin
    angular = fit.whiten(np.pad(spins, ((0, 0), (0, 0), (axes, 0))))
    gains = [2.0 * part @ fit.innovations - (part * part).sum(axis=1) for part in (linear, angular)]
    gained = gains[0][:, None] + gains[1] - 2.0 * linear @ angular.T
    costs = force_costs[:, None] + spin_costs
    # One mistake changes both parts if the body frame is mounted wrongly, or the attitude inverted.
    if axes == 3:
        costs[1:, 1:] += SECOND_MISTAKE
        same = 1 + np.flatnonzero(np.linalg.det(maps[1:]) > 0.0)
        costs[len(maps) - 1 + same, same] = map_costs[same]
    costs[-1, np.trace(spin_maps, axis1=1, axis2=2).argmin()] = force_costs[-1]
    first, second = np.unravel_index((gained - costs).argmax(), gained.shape)
    words = _words(int(first), int(second), maps)
    score = float((gained - costs)[first, second]) - COSTS[Explanation.AXES]
    misfit = (fit.misfit - float(gained[first, second])) / len(fit.residual)
    yield Rival(Explanation.AXES, score, onset, (), misfit, f"{words}. {_AXES_HINT}", True)

    for name, rows in (("position", slice(axes)), ("angle", slice(axes, None))):
        part = np.zeros_like(expected)
        part[:, rows] = expected[:, rows]
        scores = fit.shift_scores((SCALES[:, None, None] - 1.0) * part)
        words = f"its {name} changes about {SCALES[scores.argmax()]:.0f} times too much"
        score, words = (
            float(scores.max()) - COSTS[Explanation.UNITS],
            f"{words}. {UNITS_HINT[name]}",
        )
        yield Rival(Explanation.UNITS, score, onset, words=words)


@cache
def _maps(size: int) -> tuple[Array, Array]:
    """Return the identity and the mistaken maps of so many axes, and the cost of each."""
    signed = [
        np.eye(size)[list(order)] * signs
        for order in permutations(range(size))
        for signs in product((1.0, -1.0), repeat=size)
    ]
    costs = [0.0] + [max(1.5 * np.log(len(signed) - 1.0), 2.0)] * (len(signed) - 1)
    if size == 2:
        angles = np.linspace(-np.pi, np.pi, PLANAR_TURNS, endpoint=False)
        oblique = angles[np.abs(np.sin(2.0 * angles)) > 1e-6, None]
        turns = rotation_matrices(oblique)
        signed += [*turns[np.abs(oblique[:, 0]) > LEAST_TURN], *(turns * [1.0, -1.0])]
        costs += [costs[-1] + OBLIQUE_COST] * (len(signed) - len(costs))
    return np.array(signed), np.array(costs)


def _words(force_map: int, spin_map: int, maps: Array) -> str:
    moves = "it moves along other axes than it is pushed along"
    if 0 < force_map < 2 * len(maps) - 1:
        matrix = maps[(force_map - 1) % (len(maps) - 1) + 1]
        if np.abs(matrix).max(axis=0).min() > 1.0 - 1e-6:
            names = ["-" * int(way.sum() < 0) + "xyz"[np.abs(way).argmax()] for way in matrix.T]
            seen = [
                f"{'xyz'[axis]} shows as {names[axis]}"
                for axis, column in enumerate(matrix.T)
                if column[axis] < 0.5
            ]
            moves += f" (perhaps {', '.join(seen)})"
    turns = "it turns another way than it is pushed"
    return " and ".join([moves] * bool(force_map) + [turns] * bool(spin_map))
