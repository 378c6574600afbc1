"""The calibration on the controller's topics."""

import subprocess
import sys

import numpy as np
import pytest
from ros_bench import Feed, FreeBody

from benchmarks.ros_graph import DEADLINE
from multichannel_ctrl import InputError, load_scenario, simulate
from multichannel_ctrl.ros.settings import CALIBRATOR

WIRING = [3, 1, 8, 2, 7, 4, 6, 5]


def test_run_calibrate_writes_a_file_that_flies_the_miswired_body(domain, tmp_path):
    command = [sys.executable, "-m", "multichannel_ctrl.ros", "calibrate", "atmos"]
    result = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, check=False, timeout=DEADLINE
    )
    assert result.returncode == 0, result.stderr
    file = tmp_path.resolve() / "runs/atmos_calibrated.yaml"
    assert result.stdout.splitlines()[-1].endswith(str(file))
    found = load_scenario(file)
    assert found.simulation.faults.wiring != tuple(range(8))
    assert simulate(found).reached


def test_running_free_it_finds_the_order_and_ends_with_zero(bench, scenario_file, tmp_path):
    file, feed = scenario_file("atmos", simulation={"faults": {"wiring": WIRING}}), Feed(bench)
    node = bench.start(
        CALIBRATOR, scenario=file, out=str(tmp_path / "new.yaml"), state_timeout=3600
    )
    FreeBody(bench, file).until(lambda: node.done)
    bench.until(lambda: not any(feed.commands[-1].delta))
    assert node.written.name == "new.yaml", node.calibration.problem_report
    true = load_scenario(file).channels
    for channel, number in zip(load_scenario(node.written).channels, WIRING, strict=True):
        assert np.dot(channel.direction, true[number - 1].direction) > 0.95


@pytest.mark.parametrize(
    ("scenario", "out", "cause"),
    [
        ("atmos", "", "out is empty"),
        ("atmos", ".", "folder"),
        ("push_2_robots", "a.yaml", "free-flyer"),
    ],
)
def test_it_refuses_before_any_thrust(bench, scenario, out, cause):
    with pytest.raises(InputError, match=cause):
        bench.start(CALIBRATOR, scenario=scenario, out=out)
