"""Writing a scenario back as YAML."""

from typing import Any

import yaml

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.scenario.limits import FORMAT_VERSION
from multichannel_ctrl.scenario.schema import SCENARIO
from multichannel_ctrl.scenario.world import zone_keys


class _Dumper(yaml.SafeDumper):
    """Escapes the characters that YAML would otherwise fold or drop."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        style = None if data.isprintable() else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", data, style)


_Dumper.add_representer(str, _Dumper.represent_str)


def dump_scenario(scenario: Scenario, map_file: str | None = None) -> str:
    """Return the YAML text that loads as exactly this scenario.

    It names its map as ``map_file`` or, without that, by the file that the map was read from.
    """
    if scenario.map and not (map_file or scenario.map.source):
        raise InputError("the scenario's map was not read from a file; give its map_file")
    unlisted = list(map(zone_keys, scenario.simulation.unlisted_obstacles))
    keys = vars(scenario) | {
        "format_version": FORMAT_VERSION,
        "start": _pose(scenario.start),
        "goal": _pose(scenario.goal),
        "obstacles": list(map(zone_keys, scenario.obstacles)),
        "keep_in": list(map(zone_keys, scenario.keep_in)),
        "simulation": vars(scenario.simulation) | {"unlisted_obstacles": unlisted},
        "map": scenario.map and (map_file or str(scenario.map.source)),
    }
    return yaml.dump(
        SCENARIO.write(keys, scenario.model),
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )


def _pose(pose: Vector) -> dict[str, Any]:
    if len(pose) == 3:
        return {"position": pose[:2], "yaw": pose[2]}
    return {"position": pose[:3], "quaternion": pose[3:]}
