"""Where each pushing robot's topics are, and which type its ``cmd_vel`` has."""

from typing import NamedTuple

from rclpy.exceptions import InvalidTopicNameException
from rclpy.validate_topic_name import validate_topic_name

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.ros.settings import Settings

_TYPES = ("auto", "twist", "twist_stamped")


class RobotTopics(NamedTuple):
    """One robot's entries in the parameters ``robot_namespaces`` and ``cmd_vel_type``."""

    namespace: str
    cmd_vel_type: str


def robot_topics(settings: Settings, scenario: Scenario) -> list[RobotTopics]:
    """Return them for each robot of a scenario."""
    if not scenario.robots:
        return []
    count = scenario.robots.count
    namespaces = [word.rstrip("/") for word in _words(settings.robot_namespaces)]
    namespaces = namespaces or [f"robot{number}" for number in range(1, count + 1)]
    if not len(namespaces) == len(set(namespaces)) == count:
        raise InputError(
            f"robot_namespaces is '{settings.robot_namespaces}'; expected {count} different "
            "names, one for each robot, with commas between"
        )
    for namespace in namespaces:
        try:
            validate_topic_name(f"{namespace}/odom")
        except InvalidTopicNameException as error:
            raise InputError(f"robot_namespaces has '{namespace}': {error}") from None
    types = _words(settings.cmd_vel_type.lower().replace("twiststamped", "twist_stamped"))
    if len(types) not in (1, count) or not set(types) <= set(_TYPES):
        raise InputError(
            f"cmd_vel_type is '{settings.cmd_vel_type}'; expected one of {', '.join(_TYPES)}, "
            f"for all robots or for each of the {count}"
        )
    return list(map(RobotTopics, namespaces, types * count))


def _words(text: str) -> list[str]:
    return text.strip("[] ").replace(",", " ").split()
