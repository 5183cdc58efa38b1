"""The solver's tuning constants. None can change an answer, only the time that it takes.

Work is counted in nodes of cluster search, about a microsecond each, so that no decision depends on a clock.
"""

# Predicting a weight's nodes from those of the weights before.
LEAST_GROWTH, MOST_GROWTH = 3, 10  # The factors a weight that the benchmark's problems span.
COLUMNS_A_FIRST_NODE = 8  # Before there is any history.

# Searching two weights at once. A long proof goes one by one, so that a time limit finds its lower bound up to date,
# and since a leap saves a tenth but can cost tenfold if the witness is not the lightest.
MOST_NODES_FOR_AN_EARLY_LEAP, MOST_NODES_FOR_A_LAST_LEAP = 400, 600_000
MOST_NODES_FOR_A_LEAP_AT_THE_LEAST_GROWTH = 20_000_000  # There it saves a quarter, and risks little.

# Preparations that wait until the weight in hand repays them.
EDGES_A_NODE_OF_SYMMETRY, NODES_FOR_SYMMETRY = 8, 200  # Finding and checking it: for each edge, and fixed.
ROWS_SURVEYED_AT_ONCE, ROW_PAIRS_A_NODE = 10_000, 1_000  # Elimination is quadratic in the rows.
NODES_FOR_HEAVY_ROOTS, ROW_TRIPLES_A_NODE = 3_000_000, 4_000  # A trial of both sets, after a dense elimination.
MOST_SHARE_THAT_STOPS_A_SLIDE = 0.3  # Of the columns. A shorter circuit has too little room to slide in.
NODES_TO_COMPARE_ROOTS = 50_000  # A shorter weight says more about the number of roots than about their subtrees.
EPOCHS, NODES_AN_EDGE_FOR_EPOCHS = 8, 5  # Tables without the finished orbits. More of them gain nothing.
NODES_A_TASK, WEIGHTED_NODES_A_TASK = 400, 150  # Planning is done in Python. Weights make more of its bans.
MOST_IMAGES = 1 << 16  # Of one prefix. A larger group only loses some patterns.
PATTERNS_A_COLUMN, MOST_PATTERNS = 256, 1 << 24  # The kernel scans a column's list; all of them take 256 MiB.

# Brouwer-Zimmermann enumeration is considered for small or dense parts, once cluster search gets slow.
ENUMERATION_COLUMNS, ENUMERATION_ROW_WEIGHT, ENUMERATION_NODES = 128, 8, 5_000
SUMS_A_NODE = 300

# Exchanges.
SHARE_FOR_EXCHANGES = 0.04  # Of the weight in hand, for each further length.
SHARE_IN_A_LONG_PROOF, NODES_OF_A_LONG_PROOF = 0.08, 1_000_000
SHARE_FOR_TRIANGLES = 0.2  # The shortest ones prune the most.
ENTRIES_A_NODE = 10  # Spreading and indexing them.
EXCHANGES_A_COLUMN, MOST_EXCHANGES, LONGEST_EXCHANGE = 100, 1 << 22, 16  # More cost more at each node than they save.
FEW_EXCHANGES_A_COLUMN = 10  # Up to here they pay even with three columns left.

# Overlaps pay where columns are heavy, since the packing bound is weak there. A step's cost grows with the columns.
OVERLAP_RANGES = (3.3, 2_048), (4, 4_096), (4.5, 8_192)  # Each is a least mean degree and a most columns.
SHARE_OF_WIDE_COLUMNS = 0.25  # Those too wide for a counter are checked one by one, in the first tasks.
# The most columns to try for a least overlap of 0 to 4 or more. Where a low one will do, packing prunes more.
MOST_HEAVY = 0, 0, 0, 25, 150

# The filter of pairs.
PAIRS_A_WORD = 12  # At the most. About a tenth of the other syndromes then pass.
PAIRS_A_NODE = 40  # A node's time adds some 200 pairs, and the filter saves about a fifth of the nodes.
PAIRS_A_NODE_WITHOUT_OVERLAPS = 3  # Or with triples. Those, or packing, stop most children first.
MOST_COLUMNS_FOR_PAIRS = 8_192  # 32 MiB. A larger filter misses the cache too often.

# The filter of triples.
TRIPLES_A_WORD, MOST_TRIPLES, MOST_LANES = 12, 200_000_000, 1_024  # At most 256 MiB.
NARROWEST_ROWS_FOR_TRIPLES = 18  # With fewer children, packing stops them as cheaply.
FEWEST_NODES_FOR_TRIPLES = 20_000  # Listing the group.
TRIPLE_LANES_A_NODE, LANES_TO_STORE_A_TRIPLE = 10_000, 100
MOST_HEAVY_WITH_TRIPLES = 0, 0, 0, 60, 250, 0, 0, 150, 250, 250  # And then with four left, when a child is one look-up.

# The weighted bound visits every column on a violated row, so it pays only where rows are short.
WIDEST_WEIGHTED_ROWS = 16
# It is the first choice for columns of this mean degree, on rows up to this wide, with so few clashes a branch.
WEIGHTED_DEGREES, WEIGHTED_ROWS, WEIGHTED_CLASHES = (2.9, 4.2), 9, 1

# The race of styles.
FEWEST_NODES_FOR_A_RACE, SHARE_FOR_A_RACE, MOST_NODES_FOR_A_RACE = 200_000, 0.004, 100_000
LEAD_TO_WIN_A_RACE = 0.75  # A node's cost is known only roughly.

# Witnesses.
# Shares of a level. A level well below the upper bound is a small part of the whole proof.
SHARE_IN_A_WIDE_BRACKET, SHARE_IN_A_NARROW_ONE = 0.4, 0.03
NODES_AT_THE_FULL_SHARE, SHARE_AFTERWARDS = 10_000_000, 0.05  # By then they seldom gain.
FULL_SHARE_DIVISOR = 40_000  # Of columns^2.75: a small problem's windows are used up sooner.
FEWEST_NODES_FOR_WITNESSES = 200  # One basis costs about as much.
MOST_NODES_BEFORE_A_LEVEL = 100_000  # The rest of the share is spent while the level runs.
# If the bracket is out of the time limit's reach, witnesses get so many nodes ahead of each node of a level.
SHARE_OUT_OF_REACH, SHARE_OF_A_CHEAP_LEVEL, MARGIN_OF_REACH = 8, 0.003, 3
NODES_A_SECOND = 2_000_000  # Until it has been measured.
# A method's time counts so many times when the next is chosen.
DOUBT_OF_BLIND_METHODS, MOST_DOUBT_OF_A_METHOD, MOST_DOUBT_OF_A_SUBSPACE = 3, 20, 1_000
WEIGHTS_TO_QUARTER_A_SHARE, REPEATS_TO_HALVE_A_SHARE = 3, 8
MOST_NODES_A_SLICE, MOST_NODES_FOR_A_DECODING = 50_000, 1_000_000  # Neither can be interrupted.
NODES_TO_SET_UP, NODES_AN_ATTEMPT = 400, 60  # What Python adds.
SHARE_SAVED_UP = 0.7  # Of an attempt's nodes, before it starts.
STEPS_OF_A_DESCENT = 8
MOST_COLUMNS_FOR_BLIND_SETS = 1_500  # In a larger problem, information sets must lean towards something.
WORD_OPERATIONS_A_NODE = 300
WORD_OPERATIONS_A_TRY, WORD_OPERATIONS_A_KEY = 70_000, 30  # What Python and sorting add to an elimination.
WEIGHTS_TO_SHORTEN = 4  # A hook often stands for two columns, but seldom more often than this.
SHARE_OF_NEW_WINDOWS, FIRST_WINDOWS = 0.3, 8  # The other tries go to the best so far.
WINDOW_SIZE_STEP = 1.3  # One window is kept for each size, so that the smallest do not crowd out those with hooks.
STEPS_A_WALK, MOST_WORDS_FOR_A_WALK = 2_000, 20_000  # A step reads the window's every word.
SHARE_FOR_ONE_WALK = 0.2  # Of all the work on information sets so far.
FEWEST_OPERATIONS_FOR_A_WINDOW = 1_000_000
NODES_OF_A_FIRST_HUNT = 30_000  # A shorter level finds its own witness as quickly.
FEWEST_NODES_FOR_HALVES = 300_000  # A narrower beam finds nothing that is not known.
NODES_A_HALF, HALVES_A_SLICE, MOST_HALVES = 6, 5_000, 3_000_000  # So many take about 400 MB.
HEAVIEST_FROM_HALVES = 24  # Longer halves stray too far from any small syndrome.
MOST_HUNTS_CUT_SHORT = 3  # A larger syndrome is then hopeless too.
NODES_TO_TIGHTEN, SHARE_TO_TIGHTEN = (4_000, 600_000), 0.1  # For a bracket that `max_weight` leaves open.
NODES_BEFORE_AN_INTEGER_PROGRAM = 20_000

# Folds.
FEWEST_NODES_FOR_A_FOLD = 4_000  # Its set-up, and its own low weights.
FEWEST_COLUMNS_FOR_A_FOLD = 1_000  # A smaller part has few rounds, and its chains are seldom those of time.
LEAST_FOLD_RATIO = 4  # Of the columns. One round of a directional circuit has about 2, and gains nothing.
LEAST_FOLD_RATIO_FOR_A_TRELLIS, SHARE_FOR_THE_TRELLIS_OF_A_FOLD = 1.9, 0.03  # It may prove loose.
SHARE_FOR_A_LOOSE_FOLD = 0.3  # Of the unfolded level. Past this it is given up for good.
MOST_FOLDED_ERRORS, MOST_FOLD_SYMMETRIES = 2_000_000, 1_024  # Memory.
NODES_TO_LIFT_A_WITNESS = 500_000  # And those that trivial sets lead to from it.
NODES_A_LIFT = 20  # Finding its neighbours and its orbit.

# The trellis.
TILE_BITS, RUN_BITS, BITS_TO_GROW = 17, 10, 1  # A tile fits the second cache, and is read in runs that prefetch well.
ENTRIES_A_SLICE, FEWEST_ENTRIES_FOR_THREADS = 1 << 30, 1 << 24
NARROW_BITS, MOST_BYTES_OF_A_LOG = 8, 1 << 28  # Past this size, further passes are quicker than fresh pages.
SHARE_OF_FREE_MEMORY = 0.8
ENTRIES_A_TRELLIS_NODE, NODES_A_TRELLIS_COLUMN = 30_000, 10  # The kernel's share, and Python's.
FRESH_BYTES_A_NODE = 2_000  # The system clears the table's pages.
# It goes ahead of a search that is predicted to take longer. It waits for a level of a thirtieth of its cost, since a
# lighter witness may yet end the search.
LEVELS_FOR_A_TRELLIS, MOST_LEVELS_PREDICTED = 30, 30
# Its order gets a share of the predicted search. That may be far too long, so also of the search up to this level.
# The second share is for a deep search, which would not have got so far unless the problem were narrow.
SHARE_FOR_AN_ORDER, SHARE_OF_THE_SEARCH_SO_FAR, WEIGHT_OF_A_DEEP_SEARCH = 0.04, (0.08, 1), 20
LEVELS_SO_FAR = 1.5  # This level and all before it, at the least growth.
EDGES_A_NODE_OF_A_PRODUCT, NODES_A_PRODUCT, PRODUCTS_TO_COMPARE_SWEEPS = 60, 40, 150  # What the first order takes.
MOST_COLUMNS_FOR_A_TRELLIS = 60_000  # A basis of the cycles takes the square of this in bits.
SWEEPS_MEASURED, MOST_ROWS_CUT, MOST_COLUMNS_ALWAYS_MEASURED = 2, 200, 2_000  # Rows may be redundant, but not by more.
# Annealing runs again and again, each time for longer, while that is cheap beside the run.
SLIDES_A_COLUMN, GROWTH_OF_ANNEALING, MOST_ANNEALINGS, SHARE_FOR_ANNEALING = 30, 4, 6, 0.3
WIDEST_ANNEALED = 64, 40  # At first, and later. The first run takes off up to a third, and the rest a few bits.
FIRST_HEAT, FEWEST_STAGES, ROWS_IN_REACH, SWAPS_A_NODE, SWAPS_A_SLICE = 1.0, 10, 50, 100, 5_000_000

# Sweeps. A step is one look-up in a filter.
SWEEP_STEPS_A_NODE, SWEEP_STEPS_A_SLICE = 200, 5_000_000
STEPS_A_SET, STEPS_A_SUM, MOST_SUMS_IN_THE_CACHE = (2, 4), (1, 4), 20_000_000  # For a small filter, and a large one.
SUMS_A_FILTER_WORD, MOST_BYTES_OF_SUMS = 7, 5 << 30  # Then about one other syndrome in fifty passes.
# For a quick choice of the sweep, and for a careful one.
DIRECTIONS_OF_A_SWEEP, SAMPLE_OF_A_CENSUS, LENGTH_TO_COMPARE_SWEEPS = ((6, 0), (24, 12)), (400, 3_000), (4, 5)
LONGEST_EXCHANGE_OF_A_SWEEP = 4, 5
NODES_TO_PREPARE_A_SWEEP, NODES_AN_EDGE_FOR_A_SWEEP, FIRST_COSTS_FOR_CARE = 10_000, 3, 100  # Care saves about a fifth.
SHARE_FOR_A_SWEEP, LEVELS_FOR_A_SWEEP = 0.5, 3  # Of the predicted search, and of the level in hand.
MOST_SYMMETRY_FOR_A_SWEEP = 4  # Columns an orbit. It uses none.
LEAST_DEGREE_FOR_A_SWEEP = 3.3  # The mean. With lighter columns, packing prunes more than it costs.

# Threads, clusters and checkpoints.
FEWEST_NODES_FOR_THREADS, FEWEST_NODES_FOR_A_CLUSTER = 20_000, 2_000_000
FEWEST_NODES_TO_RESUME = 500_000  # A shorter weight is as quickly searched again as prepared afresh.
NODES_A_CLUSTER_TASK = 300_000  # Dask takes some milliseconds for each.
NODES_A_BATCH, NODES_A_SHARD = 5_000, 100_000  # A batch costs a call from Python, and a shard repeats its task's top.
MOST_BATCHES = 8_192  # A checkpoint lists the finished ones.
BRANCHES_A_SLICE = 1_000_000  # Time limits and Ctrl-C are noticed between slices, some hundredths of a second apart.
ROOM_WHEN_LISTING = 4_096  # Solutions in one slice.
