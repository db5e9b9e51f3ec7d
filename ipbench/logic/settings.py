"""The thresholds of the search, each with the tables that chose it.

"Real" means the 50 tables of the collection, and "clauses" the suite's random ones.
"""

# A gain below this share of the largest cost is taken for rounding. The verifier has the last word.
TOLERANCE = 1e-9

# A diagram evaluates a gate on so few variables and joint values, and chains any other. The bracket's
# rules need 2,312 values.
MOST_INLINE_VARIABLES, MOST_INLINE_STATES = 10, 16_384
# One LP takes all the states of a diagram if there are at most so many, plus so many for each row.
# The networks and the bracket have 2 to 31 for each row, and column generation stalls on them.
FEW_STATES, STATES_PER_ROW, MOST_LISTED_STATES = 8192, 40, 100_000
# A pass over this many states takes some milliseconds.
MOST_PRICED_STATES = 300_000

# The conflicts allowed before a diagram is tried, and after. Most real trees need under 600.
FEW_CONFLICTS, MANY_CONFLICTS = 1000, 30_000
# Without compiling, the search of cases gets that many times fewer.
UNCOMPILED_SLOWNESS = 20

# Sweeps of annealing in each attempt of the local search, and its least and most trials. The real
# trees and the clauses seldom need the second attempt.
SWEEPS, FEWEST_TRIALS, MOST_TRIALS = (0, 4, 30), 32, 200
# How far the rows' pressure may tilt the costs, as a share of their mean size.
STEERING = 0.02
# From this round on, typical outcomes are added too. They make the trees with `xor` 8 times as fast.
PLAIN_ROUNDS = 6
# The rounds of a search that need not reach the optimum.
HEURISTIC_ROUNDS = 5
# An outcome leaves the LP after so many rounds in which it was too dear, once there are so many a row.
IDLE_ROUNDS, OUTCOMES_PER_ROW = 3, 3

# Fitting, all chosen on clauses with 50 to 1,000 variables. It is tried from this many rows on gates.
MANY_ROWS = 150
# It starts with this many outcomes, and may halve them so many times.
MEMBERS, SPLITS = 400, 2
# So a row's bounds must be this far apart, where a condition is taken to have this probability.
LEAST_ROOM, SHARE_OF_A_CONDITION = 0.008, 0.125
# It aims this many outcomes' weights inside the bounds, and a pass adds this share of a miss to the pressure.
INSET, PRESSURE_STEP = 1.5, 0.25
# It stops when so many passes have not brought the total miss down to this share.
PATIENCE, ENOUGH_PROGRESS = 8, 0.7
# The first LP has the gamble's nearest rows. Each attempt adds the hardest: so many, then twice as many.
NEAREST_ROWS, HARDEST_ROWS, ATTEMPTS = 64, 16, 5
# With more pressure than this on the gamble's own row, the safe value is too far off to be attained.
LITTLE_PRESSURE = 0.1

# After the time limit, the best point so far may take this long to make exact.
GRACE_SECONDS = 2.0
