"""The largest input the service takes. Limits on a solver's own work stand beside that solver."""

MAX_QUANTITY = 10**12
MAX_COST = 10**12
MAX_DEMAND = 10**9
MAX_PERIOD = 100_000
MAX_HORIZON = 5_000
MAX_LEAD_TIME = 1_000
MAX_LADDER = 1_000
MAX_REGIMES = 20
MAX_DEMAND_VALUES = 10_000
MAX_SEASON = 366
MAX_ADJUSTMENTS = 200
# A plant's stock points or job types, and so any list that may have an entry for each.
MAX_ITEMS = 100_000
# The locations of a network, and the items of a planning model.
MAX_MODEL_ITEMS = 20_000
MAX_LOCATIONS = 1_000
MAX_TERMS = 50
MAX_BILL_DEPTH = 100
MAX_HOLIDAYS = 10_000
MAX_STATE_ROWS = 500_000
MAX_HISTORY_ROWS = 1_000_000
MAX_FILE_ROWS = 1_000_000
MAX_POLICIES = 10
MAX_REPLICATIONS = 100_000
MAX_SIMULATED_PERIODS = 100_000
MAX_NAME_LENGTH = 200
MAX_PAGE = 200

# A request as a whole. The limits that depend on the machine are in `app.settings`.
MEGABYTE = 10**6
MAX_NESTING = 32
MAX_DIGITS = 100
MAX_VALUES = 10_000_000
MAX_BODY_PAUSE_SECONDS = 60
MAX_LISTED_FAULTS = 1_000

# What one API process holds at once.
MAX_FULL_BODIES = 4
MAX_SOLVES = 256
