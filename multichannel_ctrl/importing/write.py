"""Makes a commented scenario of a vehicle, and fills what its file leaves open."""

import json
from collections.abc import Iterator
from dataclasses import replace
from textwrap import wrap

import numpy as np
from numpy.typing import ArrayLike

from multichannel_ctrl.certificate.span import missing_direction
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.description import Description, Options, Thruster
from multichannel_ctrl.importing.geometry import MassProperties, total
from multichannel_ctrl.importing.source import MAX_PARTS, shown
from multichannel_ctrl.model.channels import Channel, wrench_matrix
from multichannel_ctrl.model.water import GRAVITY
from multichannel_ctrl.scenario.limits import MAX_NAME

_IN_PLANE = 0.005
"""The most that a planar body's forces leave the plane, in rad: files write π as 3.14."""
_GUESSED_MASS = 10.0
"""In kg, where the file has none: the order of a laboratory's vehicle."""
_GUESSED_RADIUS = 0.1
"""The least radius of gyration, in m, where the file has no inertia."""
_MOST_WEIGHTS = 20
"""A racing drone's rotor lifts about four times its weight; this many is a mistake."""
_PROPELLER_RATE = 50.0
"""In Hz: that of a hobby servo's pulses, which any speed controller takes."""
_DECIMALS = 9
"""Enough to keep a file's own figures, and few enough to drop what rotations add to them."""
_WIDTH = 98
_GUESS = "  # A GUESS: give the real value."


def scenario_text(vehicle: Description, source: str, options: Options) -> str:
    """Return the scenario. What it fills in is added to the vehicle's remarks."""
    if len(vehicle.thrusters) > MAX_PARTS:
        raise InputError(f"it passes the limit of {MAX_PARTS:,} thrusters")
    planar = all(abs(one.direction[2]) < _IN_PLANE for one in vehicle.thrusters)
    axes = 2 if planar else 3
    if planar:
        vehicle.assumed.append("No thruster pushes along z, so the body is planar.")
    channels = [_channel(one, axes, vehicle, options) for one in vehicle.thrusters]
    guessed = [options.max_force is None and not one.limited for one in vehicle.thrusters]
    if any(guessed):
        vehicle.needed.append(
            "max_force (--max-force N): the file gives no limit, so "
            f"{channels[guessed.index(True)].max_force:g} N is a guess."
        )
    body, body_lines = _body(vehicle, axes, options)
    if max(channel.max_force for channel in channels) > _MOST_WEIGHTS * GRAVITY * body.mass:
        vehicle.needed.append(
            f"A likelier max_force or mass: a thruster gives over {_MOST_WEIGHTS} times the weight."
        )
    pulls = [channel.bidirectional for channel in channels]
    if lacking := missing_direction(wrench_matrix(channels, list(body.center[:axes])), pulls)[1]:
        vehicle.needed.append(f"More channels: these give no {lacking}, so the controller refuses.")
    count = options.active_channels or min(len(channels), 3 * axes - 3)
    if count > len(channels):
        raise InputError(f"--active-channels is {count}, but it has {len(channels)} thrusters")
    if not options.active_channels:
        vehicle.assumed.append(f"{count} channels may act at once (--active-channels N).")
    rate = min(thruster.valve_rate for thruster in vehicle.thrusters)
    if rate > 0.0:
        vehicle.needed.append("actuators.min_on_time, if the valves have a shortest pulse.")
    elif any(thruster.valve_rate for thruster in vehicle.thrusters):
        vehicle.assumed.append("Valves are mixed with propellers, so all count as proportional.")
    if rate <= 0.0:
        vehicle.assumed.append(f"The control rate is {_PROPELLER_RATE:g} Hz.")
    vehicle.needed.append("Your own goal and tolerance: these are an example.")

    lines = [
        f"# Imported from {shown(source)} ({vehicle.format}). Units are SI and angles radians.",
        *(f"# {line}".rstrip() for line in remarks(vehicle, _WIDTH)),
        f"name: {_text(vehicle.name or source)}",
        "model: free_flyer",
        "",
        "body:",
        *body_lines,
        *_water(vehicle, planar),
        "",
        "# One line for each thruster, in the source's order and in the body frame. `direction` is",
        "# that of the force on the body, opposite to the exhaust.",
        "channels:",
        *(
            f"  - {_entry(channel)}  # {number}{': max_force is A GUESS' if guess else ''}"
            for number, (channel, guess) in enumerate(zip(channels, guessed, strict=True), 1)
        ),
        f"active_channels: {count}  # How many act at once.",
        "",
        "actuators:",
        f"  type: {'on_off' if rate > 0.0 else 'proportional'}",
        *(["  # min_on_time: 0.01  # s"] if rate > 0.0 else []),
        "",
        f"start: {{position: {_numbers([0] * axes)}, yaw: 0}}",
        f"goal: {{position: {_numbers([0.5, 0.3, 0.2][:axes])}, yaw: 0.5}}",
        "tolerance: {position: 0.02, angle: 0.035}",
        "",
        "controller:",
        f"  rate: {_numbers(rate if rate > 0.0 else _PROPELLER_RATE)}  # Hz",
    ]
    return "\n".join(lines) + "\n"


def remarks(vehicle: Description, width: int) -> Iterator[str]:
    """Yield the lines that say what is still to give and what was assumed, each thing once."""
    for title, sentences in (("You must still give", vehicle.needed), ("Assumed", vehicle.assumed)):
        yield from ("", f"{title}:")
        for sentence in dict.fromkeys(sentences):
            yield from wrap(
                sentence, width, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
            )


def _channel(thruster: Thruster, axes: int, vehicle: Description, options: Options) -> Channel:
    if thruster.most <= thruster.least:
        raise InputError(
            f"{shown(thruster.name)} gives from {thruster.least:g} to {thruster.most:g} N; "
            "expected a range of forces"
        )
    if thruster.most <= 0.0:
        vehicle.assumed.append(
            f"{shown(thruster.name)} takes only negative commands. Its channel points the other "
            "way, so your driver must change the sign."
        )
        thruster = replace(thruster, direction=-thruster.direction, least=0.0, most=-thruster.least)
    pulls = thruster.least < 0.0
    if pulls and thruster.limited and -thruster.least != thruster.most and not options.max_force:
        vehicle.assumed.append("Where a thruster's two limits differ, the weaker holds both ways.")
    return Channel(
        tuple(thruster.position[:axes]),
        tuple(thruster.direction[:axes]),
        options.max_force or (min(thruster.most, -thruster.least) if pulls else thruster.most),
        pulls,
        thruster.name,
        max(thruster.deadband, thruster.least, 0.0),
    )


def _body(vehicle: Description, axes: int, options: Options) -> tuple[MassProperties, list[str]]:
    body, mass_note, inertia_note = total(vehicle.masses), "  # kg", "  # kg m^2"
    if options.mass and body.mass > 0.0:
        vehicle.assumed.append(f"--mass replaces the file's {body.mass:g} kg.")
        if options.inertia is None:
            vehicle.assumed.append("The inertia is scaled with the mass.")
        if vehicle.displaced:
            vehicle.displaced = vehicle.displaced.scaled(options.mass / body.mass)
            vehicle.assumed.append("The buoyancy is scaled with the mass.")
        body = body.scaled(options.mass / body.mass)
    elif body.mass <= 0.0:
        body = body._replace(mass=options.mass or _GUESSED_MASS)
        if not options.mass:
            mass_note = _GUESS
            vehicle.needed.append(f"body.mass (--mass KG): {body.mass:g} kg is a guess.")
    inertia = body.inertia if options.inertia is None else options.inertia_matrix()
    if options.inertia is not None and len(options.inertia) == 1 and axes == 3:
        vehicle.assumed.append("The one number of --inertia holds about every axis.")
    if (inertia[2, 2] if axes == 2 else np.linalg.eigvalsh(inertia).min()) <= 0.0:
        arms = [np.linalg.norm(one.position - body.center) for one in vehicle.thrusters]
        radius = max(float(np.mean(arms)) / 2**0.5, _GUESSED_RADIUS)
        inertia, inertia_note = body.mass * radius**2 * np.eye(3), _GUESS
        vehicle.needed.append(
            "body.inertia (--inertia ...): the guess is that of a disc out to the thrusters."
        )
    size = np.abs(inertia).max()
    inertia = np.where(np.abs(inertia) < size * 10.0**-_DECIMALS, 0.0, (inertia + inertia.T) / 2)
    written = inertia if np.count_nonzero(inertia) > 3 else inertia.diagonal()
    return body, [
        f"  mass: {_numbers(body.mass)}{mass_note}",
        f"  inertia: {_numbers(inertia[2, 2] if axes == 2 else written)}{inertia_note}",
        f"  center_of_mass: {_numbers(body.center[:axes].round(_DECIMALS))}  # m",
    ]


def _water(vehicle: Description, planar: bool) -> Iterator[str]:
    terms = {
        name: _numbers(kept)
        for name, values in vehicle.water.items()
        if (kept := values.round(_DECIMALS)[[0, 1, 5] if planar else slice(6)]).any()
    }
    if "added_mass" in terms:
        yield f"  added_mass: {terms.pop('added_mass')}  # kg and kg m^2"
    if terms:
        yield "  drag:"
        yield from (f"    {name}: {values}" for name, values in terms.items())
    if vehicle.displaced and not planar:
        force, center = vehicle.displaced.mass * GRAVITY, vehicle.displaced.center.round(_DECIMALS)
        yield f"  buoyancy: {{force: {_numbers(force)}, center: {_numbers(center)}}}  # N and m"


def _entry(channel: Channel) -> str:
    keys = [
        f"name: {_text(channel.name)}",
        f"position: {_numbers(np.round(channel.position, _DECIMALS))}",
        f"direction: {_numbers(np.round(channel.direction, _DECIMALS))}",
        f"max_force: {_numbers(channel.max_force)}",
        *([f"min_force: {_numbers(channel.min_force)}"] if channel.min_force else []),
        *(["bidirectional: true"] if channel.bidirectional else []),
    ]
    return f"{{{', '.join(keys)}}}"


def _numbers(values: ArrayLike) -> str:
    array = np.asarray(values, float)
    if array.ndim:
        return f"[{', '.join(map(_numbers, array))}]"
    # With no exponent, which some YAML readers take for text.
    return np.format_float_positional(float(array) + 0.0, _DECIMALS, fractional=False, trim="-")


def _text(name: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in name[:MAX_NAME])
    return json.dumps(printable, ensure_ascii=False)
