"""Every threshold that steers `auto`, with the sets on which it was chosen.

A threshold can cost time, but never changes a verdict. The sets are those of `make bench`:

- *random*: the families of `ONLY=sure_loss`
- *real*: the collection, and the families of `ONLY=structured`; never the held-out sets
- *large*: the sets of `ONLY=scale`
- *sparse*: the kinds of `ONLY=sparse`

Tolerances for rounding follow from the verifier's, and stand beside their formulas.
"""

# The driver. Chosen on: large.

# From this many entries a pass takes a millisecond, beside which Python's overhead is nothing.
LARGE = 1 << 22
# The entries that a large set's tableau may always have, and else its share of the set's. Each time
# the simplex finish is put off, the steps double and so does that room.
SMALLEST_ROOM, FIRST_ROOM_SHARE, MOST_DOUBLINGS = 1 << 22, 0.2, 9
# No set of fewer than LARGE entries has a longer short side.
LONGEST_SIDE = 2048

# Exact arithmetic. Chosen on: random.

# It is the last resort up to the first size, and spares a first call the compiler up to the second.
MOST_EXACT_ENTRIES, MOST_UNCOMPILED_ENTRIES = 1 << 17, 4096
# Eased as for a tie, a set is less degenerate, and exact arithmetic can take a larger one.
MOST_EXACT_TIE_ENTRIES = 1 << 18
# With an empty cache, a program gets this many answers that way before it waits for the compiler.
MOST_UNCOMPILED_CALLS = 32

# Texture. Chosen on: random for what counts as noise, and real for the rest.

SAMPLE_ROWS, SAMPLE_COLUMNS = 10, 48
# A smaller set is decided by any stage in a few times what the sample would take.
SMALLEST_SAMPLED = 1500
# The most novelty of a correlated set, and of a smooth one. Noise has 1 ± 0.04.
CORRELATED_NOVELTY, SMOOTH_NOVELTY = 0.85, 0.08
# The share of sampled entries that equal the one before, from which a set counts as repetitive.
REPEATS = 0.62
# Columns that differ this much in size hide any pattern, until they have been rescaled.
DWARFED = 1e-4
# Columns are uneven if a quarter are this much smaller than the mean, in so many groups of rows.
UNEVEN, UNEVEN_SAMPLES = 64, 16

# First-order steps. Chosen on: random and large.

# The share of the last gain that is expected again. The textbook's 1 takes about twice the steps.
PREDICTION = 0.25
# Rows have entries of size 1, so a payoff moves about as far as the mix does in Euclidean length.
# That is no bound, and a sparse row can move much further, so now and then every row is read.
DRIFT, WAKE_EVERY = 0.9, 16
# Steps stop saving their own cost at this many times the root of the short side, or once their
# square is this many times the rows in play.
STEPS_PER_ROOT, SQUARED_STEPS_PER_ROW = 4, 20

# The simplex finish. Chosen on: random.

# Its first subgame has at most this many times the guessed basis, and this many more, of each side.
FINISH_FACTOR, FINISH_SPARE = 3, 12
# It grows by half, and by this many more.
FINISH_GROWTH = 8

# The dual simplex stage. Chosen on: real, and the tall and wide sets of random.

# It beats the finish on noise that is this lopsided, up to a basis of SMALL_BASIS.
LOPSIDED, SMALL_BASIS = 3, 48
# It beats first-order steps on repetitive sets up to this basis, and on pairs that are this wide.
MEDIUM_BASIS, WIDE_PAIRS = 128, 4
# On larger repetitive sets, it waits for one first-order step for each so many of the basis.
BASIS_PER_STEP = 16
# Noise around a trend is correlated too, so it gives up once the basis passes both the first size,
# and the second plus the third times the root of the largest possible basis.
TRIAL_SIDE, TRIAL_BASE, TRIAL_PER_ROOT = 160, 48, 6
# With more than this many gambles per outcome few of them will bind, and merging does not pay.
TALLEST_MERGED = 8
# The tableau starts with this many gambles, or with all if there are no more than the second.
FIRST_ROWS, ALL_ROWS_UP_TO = 31, 100
# At least this many join at a time. A long set adds one in so many of its gambles or outcomes, up
# to a cap that keeps the tableau's memory small.
FEWEST_JOINING, ROWS_PER_EXTRA, COLUMNS_PER_EXTRA, MOST_EXTRA = 16, 500, 200, 400
# Past this many gambles, the first failures that turn up will do.
VERY_TALL = 2000
# Dropping rows pays only in a tableau this large. It could go round in circles, so it ends at last.
DROP_FROM_ENTRIES, DROP_UNTIL_ROUND = 16_000, 40
# It gives up after this many pivots, and this many more for each variable of the basis.
FEWEST_PIVOTS, PIVOTS_PER_BASIS = 200, 40

# Sparse sets. Chosen on: sparse, and `margins` and `football` of real.

# A set is sparse if at most this share of the entries differs from its row's usual value. With a
# basis past MEDIUM_BASIS, it then never meets a dense tableau.
SPARSE_SHARE = 0.08
# A model's statements are written out as dense gambles if that takes at most so many entries for
# each nonzero.
MOST_FILL = 16
# Fitting aims past a bound by this share of the last sweep's typical miss. More is quicker where
# probabilities fit, and slower where they do not.
INSET = 0.25
# So in a long run where under this share of the rows still fails, it aims further.
FEW_FAILING, LATE_INSET = 0.15, 0.8
# It goes on by at most this share of its last move, and starts afresh if its misses grow so much.
MOMENTUM, RESTART = 0.995, 3.0
# It gives up once it has read about as many nonzeros as HiGHS would cost: this many, times the short
# side to the power 1.5. A shorter row than SHORT_ROW counts as one of that length.
SWEEP_WORK, SHORT_ROW = 400, 9
# It also stops after reading this many nonzeros, which takes some seconds. Chosen on large.
MOST_FITTING_WORK = 2e9
# With this share of equations, its rate is judged after the second share of those sweeps, and HiGHS
# starts with its presolve. Chosen on the junction tree, and on a precise birth and death chain.
EQUATIONS_SHARE, TRIAL_SHARE = 0.75, 0.1
# It looks for a loss after this many sweeps, and later at longer gaps. Each look leaves out the
# stakes that spoil it at most so many times.
FIRST_LOOK, MOST_PEELS = 4, 12
# Rows this long are scattered if others hold less than this share of their outcomes. HiGHS's
# factors would fill up, so such sets go to the first-order steps. Chosen on large too.
SCATTERED_LENGTH, SCATTERED_OVERLAP = 12, 0.3
# HiGHS's settings, in turn until one gives a certificate. The last gets so many rounds of rescaling.
HIGHS_FIRST = {"simplex_strategy": 4, "simplex_scale_strategy": 0}
HIGHS_INTERIOR = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}
HIGHS_LAST, HIGHS_ROUNDS = {"presolve": "on", "simplex_strategy": 1}, 3
# Near a tie, HiGHS's primal simplex can go on for ever without a pivot, so only a time limit ends it.
# The first setting gets a second, and one more for each so many rows times columns.
HIGHS_FIRST_CELLS_PER_SECOND = 2e6
