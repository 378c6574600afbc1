"""Why no state may be coming: what is listened to, and what the graph has instead."""

from multichannel_ctrl.ros.controller.measurements import Measurements
from multichannel_ctrl.ros.node import GraphNode

_MOST_NAMED = 5  # Other topics. A longer list would bury the warning.
_REMEDIES = {
    "nav_msgs/msg/Odometry": "odom",
    "geometry_msgs/msg/PoseStamped": "pose",
    "geometry_msgs/msg/PoseWithCovarianceStamped": "pose_with_covariance",
}


def wrong_types(node: GraphNode, measurements: Measurements) -> list[str]:
    """Return a sentence for each state topic whose publisher has a type that is not taken."""
    taken = {topic: kind.__name__ for topic, kind in measurements.topics.items()}
    taken |= {"twist": "TwistStamped"} | {robot.topic: "Odometry" for robot in measurements.robots}
    sentences = []
    for topic, name in taken.items():
        for found in sorted({each.topic_type for each in node.get_publishers_info_by_topic(topic)}):
            if found.rpartition("/")[2] != name:
                right = _REMEDIES.get(found) if topic in measurements.topics else None
                sentences.append(
                    f"{node.resolve_topic_name(topic)} carries {found}, but takes {name}"
                    + (f": remap {right} to it instead" if right else "")
                )
    return sentences


def explain_silence(node: GraphNode, measurements: Measurements) -> str:
    """Return what a user needs to know when no usable state has come."""
    settings = node.settings
    topics = [node.resolve_topic_name(topic) for topic in measurements.topics]
    where = f"on {', '.join(topics)}"
    if not topics:
        where = f"by TF, from '{settings.world_frame}' to '{settings.body_frame}'"
    own = {subscription.topic_name for subscription in node.subscriptions}
    others = [
        f"{topic} ({_REMEDIES[kind]})"
        for topic, kinds in node.get_topic_names_and_types()
        for kind in kinds
        if kind in _REMEDIES and topic not in own and node.count_publishers(topic)
    ]
    hint = f"to use another topic, remap the name in brackets: {', '.join(others[:_MOST_NAMED])}"
    parts = [f"no usable state has come {where}", *wrong_types(node, measurements)]
    return "; ".join(parts + [hint] * bool(others))
