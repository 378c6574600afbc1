"""What holds for every test, and for every process that a test starts."""

import os

from benchmarks.ros_isolation import isolate

isolate()

# The tests run side by side, so each keeps to one thread.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
