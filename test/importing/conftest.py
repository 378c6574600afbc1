from itertools import count

import pytest

from multichannel_ctrl import load_scenario
from multichannel_ctrl.importing import Options, import_vehicle


@pytest.fixture
def imported(tmp_path):
    """Return a function that imports a text or a file: the scenario, and the report on one line."""
    numbers = count()

    def run(source, **options):
        number = next(numbers)
        if isinstance(source, str | bytes):
            content, source = source, tmp_path / f"vehicle{number}"
            source.write_bytes(content if isinstance(content, bytes) else content.encode())
        out = tmp_path / f"out{number}.yaml"
        try:
            report = import_vehicle(source, out, Options(**options))
        except ValueError:
            assert not out.exists()
            raise
        return load_scenario(out), " ".join(report.split())

    return run
