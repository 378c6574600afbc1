"""How large a scenario may be. Each limit is above real use, and refused quickly past it."""

FORMAT_VERSION = 1

MAX_BYTES = 4_000_000
MAX_DEPTH = 16
MAX_ALIASES = 50_000
MAX_VALUES = 400_000
MAX_CHANNELS = 10_000
MAX_STEPS = 100_000_000
MAX_ROBOTS = 100
MAX_OBSTACLES = 1_000
MAX_CORNERS = 10_000
MAX_CURVE_POINTS = 1_000
MAX_MAP_CELLS = 36_000_000
MAX_NAME = 1_000
# Products of a few numbers in this range neither overflow nor vanish.
SMALLEST = 1e-12
LARGEST = 1e12
