"""A PX4 airframe script or parameter file. A script is read as text, and never run."""

import re
from pathlib import Path

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.description import Description, Thruster
from multichannel_ctrl.importing.geometry import unit
from multichannel_ctrl.importing.source import number, shown

_SETTING = re.compile(
    r"""(?: param \s+ (?P<verb> set(?:-default)? ) \s+  # an airframe
          | \d+ [\s,;]+ \d+ [\s,;]+                     # QGroundControl: vehicle and component
          | [x+*\s]* )                                  # a plain list, or `param show`
        ["']? (?P<name> (?:CA|MAV|PWM)_\w+ ) ["']? (?: \s* \[[\d,\s-]*] )?
        \s* (?: [\s,;=:] | $ ) \s* ["']? (?P<value> [^\s"';]* )""",
    re.X,
)
_MOTOR = re.compile(r"CA_(ROTOR|THRUSTER|R_REV)", re.I)
_QUESTION = re.compile(r"\bparam\s+(compare|greater|show|touch)|\becho\b")
_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
"""What a console's log has round its text."""
_LONGEST_LINE = 200
"""A setting is far shorter, so only this much of a line is looked at."""
_FAMILIES = {"CA_THRUSTER": "CA_THRUSTER_CNT", "CA_ROTOR": "CA_ROTOR_COUNT"}
"""The prefix of each motor's parameters, and their count. The first is PX4-Space-Systems'."""
_DEFAULTS = {"AZ": -1.0, "CT": 6.5, "KM": 0.05}
"""PX4's own, from its control allocator's module.yaml. All others are zero."""
_MOST_MOTORS = 12
_SPACECRAFT_TYPE, _SPACECRAFT_AIRFRAMES = 45, (14, 15)
_USUAL_PULSE_RATE = 10.0
"""In Hz: that of ATMOS, for a file that gives none."""
_SERVO_RATE = 50.0
"""An output timer this fast drives servos or speed controllers, not valves."""
_FRD_TO_FLU = np.array([1.0, -1.0, -1.0])


class _Parameters:
    """The values in a file. As in PX4, ``param set`` wins over ``param set-default``."""

    def __init__(self, text: str) -> None:
        self.conditional: set[str] = set()
        given: dict[str, tuple[int, str]] = {}
        defaults: dict[str, tuple[int, str]] = {}
        depth = 0
        for place, line in enumerate(_COLOUR.sub("", text).split("\n"), 1):
            line = line.partition("#")[0].strip()[:_LONGEST_LINE]  # noqa: PLW2901
            words = re.split(r"[\s;]+", line)
            depth += words.count("if") + words.count("case")
            for command in re.split(r"\s*(?:;|&&|\|\||\bthen|\belse)\s*(?=param\s)", line):
                if match := _SETTING.match(command):
                    values = defaults if match["verb"] == "set-default" else given
                    values[match["name"]] = place, match["value"].rstrip(",")
                    self.conditional |= {match["name"]} if depth else set()
                elif _MOTOR.search(command) and not _QUESTION.search(command):
                    # To skip it would put PX4's default in its place.
                    raise InputError(
                        f"line {place}: {shown(command)} is not a plain setting, and scripts are "
                        "not run; write 'param set NAME VALUE', or export the vehicle's parameters"
                    )
            depth = max(depth - words.count("fi") - words.count("esac"), 0)
        self.texts = defaults | given

    def get(self, name: str, default: float = 0.0) -> float:
        """Return a parameter's value."""
        if name not in self.texts:
            return default
        line, text = self.texts[name]
        return number(text, f"line {line}: {name}")


def read_px4(text: str, path: Path) -> Description:
    """Return the vehicle that PX4's control allocation describes."""
    parameters, title = _Parameters(text), re.search(r"^#[ \t]*@name[ \t]+(\S.*)", text, re.M)
    vehicle = Description(title[1].strip() if title else path.stem, "PX4 parameters")
    prefix, count = _motors(parameters, vehicle)
    valves = (
        prefix == "CA_THRUSTER"
        or parameters.get("MAV_TYPE") == _SPACECRAFT_TYPE
        or parameters.get("CA_AIRFRAME") in _SPACECRAFT_AIRFRAMES
    )
    reversible, rate = int(parameters.get("CA_R_REV")), 0.0
    if valves:
        rates = [parameters.get(f"PWM_{bank}_TIM0") for bank in ("AUX", "MAIN")]
        rate = min((one for one in rates if 0.0 < one < _SERVO_RATE), default=_USUAL_PULSE_RATE)
        ignored = ", whatever CA_R_REV says" if reversible else ""
        vehicle.assumed.append(f"A spacecraft's thrusters are valves that push one way{ignored}.")
    for index in range(count):
        name = f"{prefix}{index}"
        values = {
            key: parameters.get(f"{name}_{key}", _DEFAULTS.get(key, 0.0))
            for key in ("PX", "PY", "PZ", "AX", "AY", "AZ", "CT", "KM")
        }
        position, axis = (np.array([values[kind + x] for x in "XYZ"]) for kind in "PA")
        axis = unit(axis * values["CT"], f"{name}'s axis, or its CT,")
        force = abs(values["CT"])
        least = -force if reversible >> index & 1 and not valves else 0.0
        vehicle.thrusters.append(
            Thruster(
                name, position * _FRD_TO_FLU, axis * _FRD_TO_FLU, least, force, valve_rate=rate
            )
        )
        vehicle.thrusters[-1].limited = f"{name}_CT" in parameters.texts
        if values["KM"] and not valves:
            vehicle.assumed.append("Reaction torques (KM) are left out: a channel is a pure force.")
    vehicle.assumed += [
        "PX4's forward-right-down frame was turned to forward-left-up.",
        "The origin is the centre of mass, and channel 1 is PX4's motor 1.",
        "CT is the force in newtons at full output. PX4 needs only its ratios, so check it.",
    ]
    if any(name.startswith(("CA_R", prefix)) for name in parameters.conditional):
        vehicle.assumed.append("Some values are set under a condition. The last one counts.")
    if re.search(r"^[ \t]*(\.|source)[ \t].*airframes/", text, re.M):
        vehicle.needed.append("Whatever the airframe that this one sources sets: it was not read.")
    return vehicle


def _motors(parameters: _Parameters, vehicle: Description) -> tuple[str, int]:
    """Return the prefix of the motors' parameters, and how many there are."""
    for prefix, key in _FAMILIES.items():
        if count := parameters.get(key):
            if count not in range(1, _MOST_MOTORS + 1):
                raise InputError(f"{key} is {count:g}; PX4 takes 1 to {_MOST_MOTORS}")
            return prefix, int(count)
    for prefix, key in _FAMILIES.items():
        matches = (re.match(rf"{prefix}(\d\d?)_", name) for name in parameters.texts)
        if key not in parameters.texts and (seen := [int(one[1]) for one in matches if one]):
            vehicle.assumed.append(f"{key} is not set, so the last motor that is named counts.")
            return prefix, max(seen) + 1
    raise InputError(
        "it is not XML (SDF, URDF, xacro or MJCF), and sets no PX4 motors: no CA_ROTOR_COUNT or "
        "CA_THRUSTER_CNT above 0. If an airframe sources another, export the vehicle's parameters"
    )
