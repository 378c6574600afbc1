import itertools
import os
import socket
from contextlib import suppress
from importlib.util import find_spec

import pytest
import yaml

from benchmarks.ros_isolation import DOMAINS
from multichannel_ctrl.scenario import bundled_scenarios

if not (find_spec("rclpy") and find_spec("multichannel_ctrl_interfaces")):
    collect_ignore_glob = ["*test_nodes_*.py"]  # test_ros_settings.py says so, as a skip.

_turns = itertools.count(os.getpid())


@pytest.fixture
def domain(monkeypatch, tmp_path):
    """Give the test a ROS domain that no other test on this machine has at the time."""
    with socket.socket(socket.AF_UNIX) as lock:
        for turn in itertools.islice(_turns, len(DOMAINS)):
            number = DOMAINS[turn % len(DOMAINS)]
            with suppress(OSError):
                lock.bind(f"\0multichannel_ctrl test domain {number}")
                break
        else:
            pytest.fail("every ROS domain for tests is taken")
        monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
        monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "log"))
        yield number


@pytest.fixture
def bench(domain, capfd):
    from ros_bench import Bench

    with Bench(capfd) as bench:
        yield bench
        print(bench.output)  # Shown if the test failed.


@pytest.fixture
def scenario_file(tmp_path):
    """Return a function that saves a bundled scenario with other values in some sections.

    A map is merged into its section, and None removes a key.
    """
    numbers = itertools.count()

    def merge(into, changes):
        for key, value in changes.items():
            if value is None:
                into.pop(key, None)
            elif isinstance(value, dict) and key not in ("start", "goal"):
                merge(into.setdefault(key, {}), value)
            else:
                into[key] = value

    def save(name, **changes):
        data = yaml.safe_load(bundled_scenarios()[name].read_text("utf-8"))
        merge(data, changes)
        path = tmp_path / f"{name}_{next(numbers)}.yaml"
        path.write_text(yaml.safe_dump(data), "utf-8")
        return str(path)

    return save


@pytest.fixture
def small_push(scenario_file):
    """Return a function that saves a short push by the default law, in some physics."""

    def save(physics="ideal", robots=None, **simulation):
        outline = [[-0.3, -0.2], [0.3, -0.2], [0.3, 0.2], [-0.3, 0.2]]
        return scenario_file(
            "push_2_robots",
            body={"mass": 2, "friction": 0.3, "friction_radius": None, "outline": outline},
            channels=None,
            robots={"radius": 0.05, "max_speed": 0.5} | (robots or {}),
            goal={"position": [0.6, 0.3], "yaw": 1},
            tolerance={"position": 0.02, "angle": 0.035},
            controller={"rate": 30}
            | dict.fromkeys(["law", "k_q", "decay_rate", "initial_channels"]),
            simulation={"physics": physics, "duration": 200, **simulation},
        )

    return save
