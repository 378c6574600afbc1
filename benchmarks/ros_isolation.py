"""Keeps the nodes of tests and benchmarks from any robot, also one on this machine.

A robot may be in any domain, so no domain is safe. But every domain's ports, for UDP and for
shared memory, start at 7400, and these nodes use only ports below that. That needs no privileges.
"""

import os
from pathlib import Path

DOMAINS = range(30, 46)
"""For tests that run side by side. Whatever takes none of them is in the next."""

_WAYS_OUT = (
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTDDS_ENVIRONMENT_FILE",
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
    "ROS_SUPER_CLIENT",
)


def isolate():
    """Set the environment of this process, and so of all that it starts."""
    for name in _WAYS_OUT:
        os.environ.pop(name, None)
    os.environ.update(
        FASTRTPS_DEFAULT_PROFILES_FILE=str(Path(__file__).resolve().with_suffix(".xml")),
        RMW_IMPLEMENTATION="rmw_fastrtps_cpp",
        ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
        ROS_DOMAIN_ID=str(DOMAINS.stop),
        SKIP_DEFAULT_XML="1",  # Or a profile in the working folder would win.
    )
