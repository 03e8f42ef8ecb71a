"""The sizes beyond which input is refused, and the defaults of a solve."""

MAX_REQUEST_BYTES = 64 * 2**20
MAX_FILE_BYTES = 128 * 2**20
MAX_INPUT_FILES = 32  # Counted in one call of ImportProblem.
MAX_CELLS = 5_000_000  # Counted in one table.
MAX_WORKBOOK_BYTES = 256 * 2**20  # Counted after unpacking.
MAX_DRAWING_ENTITIES = 500_000  # Counted in the file, with each block once.
MAX_DRAWING_LINES = 1_000_000  # Counted on the layers that are read, with the blocks expanded.
MAX_DRAWING_CROSSINGS = 300_000  # Counted among the loose lines of one role.
MAX_DRAWING_SHAPES = 10_000  # Counted for one role, without those that lie within others.
MAX_BLOCK_DEPTH = 32
MAX_ALTERNATIVES = 20
MAX_ITEMS = 5_000
MAX_DENSE_ITEMS = 2_000  # This holds for kinds whose engines keep a matrix over all pairs.
MAX_NETWORK_ITEMS = 500
MAX_MACHINES = 100_000  # Counted over all departments of a process layout.
MAX_FLOWS = 1_000_000
MAX_OBSTACLES = 1_000
MAX_ZONES = 1_000
MAX_ZONE_RECTS = 2_000  # Counted over all zones.
MAX_NAMED_RECTS = 100_000  # A zone's rectangles count once for each rule that names the zone.
MAX_DRAWN_AISLES = 1_000
MAX_POINTS = 1_000
MAX_PAIR_RULES = 100_000
MAX_DRIVEN_UNITS = 2_000
MAX_AISLES = 10_000  # Counted in a layout.
MAX_DRIVEN_AISLES = 1_000_000  # The same with transport, where each change of traffic starts one.
MAX_STRUCTURES = 1_000
MAX_CLEARANCES = 100_000
MAX_PORTS = 100
MAX_VEHICLES = 1_000
MAX_REPLICATIONS = 10_000
MAX_VISITS = 1_000_000  # The stops that parts are expected to make in one replication.
MAX_ALL_VISITS = 50_000_000  # The same, summed over all replications.
MAX_POPULATION = 10_000
MAX_REQUEST_ID_LENGTH = 200
MAX_LABELS = 32
MAX_LABEL_LENGTH = 256
MAX_FACTORS = 32
MAX_RUNS = 10_000_000
MAX_NAME_LENGTH = 1_000
MAX_PAGE = 500

# This keeps every product of an amount and a length, summed over all flows, far from overflow.
MAX_MAGNITUDE = 1e15
MAX_SECONDS = 30 * 24 * 3600.0

MAX_FAULTS = 1_000
MAX_VIOLATIONS = 10_000

DEFAULT_TIME_LIMIT_SECONDS = 30.0
OPTIMAL_GAP = 1e-4  # A layout within this relative gap of the bound counts as optimal.

# The checker's tolerance. For a length it is a share of the floor's longer side, and for an area or
# a ratio it is a share of the value itself.
TOLERANCE = 1e-6
