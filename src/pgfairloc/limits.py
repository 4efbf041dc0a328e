"""Stated limits. Input beyond them is refused before memory is spent on it. docs/inputs.md lists them."""

MOST_CELLS = 20_000_000
LEAST_CELL_SIZE = 1.0  # metres
MOST_FACILITIES = 10_000
MOST_TABLE_BYTES = 2**30
MOST_MATRIX_PAIRS = 100_000_000
MOST_WINDOW_PIXELS = 2_000_000_000
MOST_POPULATION_CELLS = 20_000_000
LARGEST_COST = 1e12
LARGEST_WEIGHT = 1e12
MOST_PEOPLE = 1e18  # sums of weights are 64-bit integers
MOST_AVERSION = 100
MOST_JOBS = 64
MOST_FRONTIER_PLANS = 50
MOST_STAGES = 20
MOST_SWEEP_RUNS = 1_000
#: Metres from a road, beyond which a point is unreachable.
DEFAULT_MAX_ACCESS = 10_000.0
