"""The largest inputs that are accepted. docs/experiments/experiment.md lists them."""

AGENTS = 100_000
LINKS = 5_000_000
SCHEDULE = 1_000  # graphs in network.schedule
SCHEDULED_LINKS = 20_000_000  # those graphs times the links of their union
PROCESSES = 256
ITEMS = 1_000_000
ROUNDS = 100_000_000
BARRIER_EVERY = 10_000
EXCHANGES = 1_000_000  # in one round
FAULTS = 1_000
DELAY_ROUNDS = 1_000
DRAWN_TERMS = 1_000_000  # by all agents in one round, with reward.per_round
WINDOWS = 1_000  # of a comparator that moves
NAME_LENGTH = 100  # of a run
UNPACKED_BYTES = 2 << 30
EXPERIMENT_BYTES = 1 << 20
YAML_DEPTH = 20
YAML_ALIASES = 100
YAML_NODES = 500_000
TABLE_ROWS = 50_000_000
TABLE_COLUMNS = 200_000
TABLE_CELLS = 250_000_000
SHEET_CELLS = 50_000_000
LINE_BYTES = 16 << 20
EXPANSION = 400  # times a file's own size, once it unpacks to more than SMALL_BYTES
SMALL_BYTES = 128 << 20

# Of a site. docs/sites/sites.md lists them.
SITE_ITEMS = 100_000
SITE_KNOWN_ITEMS = 500_000  # with those that were deleted, and those of other sites
SITES = 1_000
PEERS = 64
REQUEST_BYTES = 16 << 20
FEEDBACK_AT_ONCE = 10_000
OPEN_SELECTIONS = 1_000_000
ID_LENGTH = 200
LABEL_LENGTH = 1_000
LARGEST_NUMBER = 1e100
