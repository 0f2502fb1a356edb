"""The one table of parameters that tune how presolve, engines and `auto` behave. None changes what is proved.

Times are nominal seconds. Kernels get their values through struct fields, and do not import this module:
a change here would then compile them again.
"""

from dataclasses import dataclass
from typing import TypeVar

Number = TypeVar("Number", int, float)


@dataclass(frozen=True)
class Parameter:
    value: float
    lowest: float
    highest: float
    reason: str


PARAMETERS: list[Parameter] = []


def tuned(value: Number, lowest: Number, highest: Number, reason: str) -> Number:
    """The range is where the engine still works as designed."""
    if not lowest <= value <= highest:
        raise ValueError(f"{value} is outside {lowest}..{highest}: {reason}")
    PARAMETERS.append(Parameter(value, lowest, highest, reason))
    return value


# The shares and waits that auto's plans are written in

FAVOURED = tuned(6.0, 1.0, 100.0, "the share of an engine that is made for just this shape of problem")
LEADING = tuned(1.0, 0.5, 2.0, "that of the engine most likely to give the proof")
SECOND = tuned(0.3, 0.1, 1.0, "that of one that often gives it instead")
MINOR = tuned(0.1, 0.01, 0.5, "that of one that seldom does, or that only helps with solutions")
GLANCE = tuned(0.03, 0.0, 0.2, "in which a cheap engine settles a trivial problem")
BRIEF = tuned(0.1, 0.0, 1.0, "in which most easy problems are settled")
SOON = tuned(0.4, 0.0, 5.0, "after which a problem is not easy, and other engines are worth building")
LATER = tuned(1.0, 0.0, 30.0, "after which those with a long presolve are too")
LATE = tuned(3.0, 0.0, 60.0, "after which the long shots are")


# How progress multiplies those shares

PROGRESS_BOOST = tuned(3.0, 0.0, 20.0, "the engine that closes the gap fastest gets so many shares more")
PROGRESS_BOUND_WORTH = tuned(0.5, 0.0, 2.0, "of a higher bound against a better solution, for the same gap")
PROGRESS_MEMORY = tuned(0.3, 0.05, 2.0, "progress is forgotten over this part of the time so far")
PROGRESS_PATIENCE = tuned(0.15, 0.01, 5.0, "and so many seconds more")
PROGRESS_FADING = tuned(0.45, 0.0, 5.0, "one that proves nothing, and has long found nothing, keeps a sixth")
SHORTEST_TURN = tuned(0.004, 0.001, 0.1, "of an engine")
TURN_GROWTH = tuned(0.05, 0.0, 0.5, "of the time so far, by which turns get longer")


# auto

AUTO_LOCAL_LEADING_SHARE = tuned(2.0, 0.01, 10.0, "local search has its own methods for rosters and routes")
AUTO_LARGE_MODEL = tuned(20_000, 0, 10**9, "arguments; on a larger roster or route, local search goes first")
AUTO_LONGEST_OPENING = tuned(8.0, 0.0, 600.0, "lcg gets its turn even if local search finds nothing")
AUTO_OPENING_SECONDS = tuned(9e-5, 0.0, 1e-3, "for each argument: about what its first good plan takes")
AUTO_LOCAL_SHARE = tuned(0.6, 0.01, 10.0, "the time of local search on a flat model, against lcg's")
AUTO_LNS_SHARE = tuned(0.7, 0.01, 10.0, "the same for lns")
AUTO_NETWORK_SHARE = tuned(0.4, 0.01, 10.0, "the same for the network engines, where the tables stay small")
AUTO_TABULATION_PART = tuned(
    0.15, 0.0, 10.0, "of the time so far: the most that making those tables may take"
)
AUTO_MIP_SHARE = tuned(0.5, 0.01, 10.0, "the same for mip, on a linear model")
AUTO_SAT_SHARE = tuned(1.0, 0.01, 10.0, "the same for a SAT solver, where nothing is minimised")
AUTO_CLAUSAL_SHARE = tuned(8.0, 0.01, 100.0, "the same where the constraints are nearly all clauses already")
AUTO_COUNTING_AFTER = tuned(0.5, 0.0, 10.0, "counting cannot pause, and takes about this long")
AUTO_IMPROVERS_AFTER = tuned(
    0.05, 0.0, 10.0, "easy problems are proved before local search and lns are built"
)
AUTO_GRAPH_SECONDS = tuned(1e-5, 0.0, 1e-3, "local search also waits what its graph takes for each argument")
AUTO_PATHS_PART = tuned(0.2, 0.0, 1.0, "of the variables lie on automata or circuits in a roster or route")
AUTO_REPAIR_SECONDS = tuned(1.3, 0.0, 60.0, "local search repairs a hint before any other engine starts")
AUTO_FORMS_AFTER = tuned(0.3, 0.0, 10.0, "the least wait of an engine that needs another form")
AUTO_FORM_SECONDS = tuned(3e-5, 0.0, 1e-3, "its further wait for each argument of a constraint")
AUTO_FEW_BOOLEANS = tuned(64, 0, 1000, "over so few, clause learning can finish without a good bound")
AUTO_FEW_VARIABLES = tuned(100, 0, 1000, "over so few, branch and bound often finishes")
AUTO_DENSE_BOOLEANS = tuned(500, 0, 10**4, "past so many, soft arc consistency is no match for cores")
AUTO_COVERING_PART = tuned(0.7, 0.0, 1.0, "of the variables have a cost in covering and packing")
AUTO_LONG_ROW = tuned(12, 2, 1000, "literals; resolution is weak on a longer row")
AUTO_HEAVY_COEFFICIENT = tuned(3, 1, 1000, "and on one with larger coefficients")
AUTO_CLIQUE_DENSITY = tuned(0.05, 0.001, 1.0, "of conflicts, at which colouring overtakes the relaxation")
AUTO_RUNS_PART = tuned(0.85, 0.5, 1.0, "of the variables conflict with the next if they are values of a CSP")
AUTO_RUNS_DENSITY = tuned(0.4, 0.05, 1.0, "in a denser graph they do so by chance")
AUTO_LONGEST_IN_A_BUCKET = tuned(30, 2, 60, "elimination cannot tabulate a longer clause")
AUTO_LEAD = tuned(2.0, 1.0, 10.0, "times its share, for as long as a leading engine is ahead")
AUTO_CORE_LEAD = tuned(30.0, 1.0, 100.0, "the same for cores in covering, where that shows hard clauses")
AUTO_MIP_PRESOLVE_SECONDS = tuned(2e-5, 0.0, 1e-3, "for each literal")
AUTO_LOADING_SECONDS = tuned(4e-6, 0.0, 1e-3, "what a literal takes to reach lcg or a network")
AUTO_ENCODING_SECONDS = tuned(1e-5, 0.0, 1e-3, "ten times what a table's entry takes to reach a SAT solver")
AUTO_MANY_FUNCTIONS = tuned(30_000, 0, 10**8, "presolve then takes so long that solutions should come first")
AUTO_FUNCTION_SECONDS = tuned(4e-6, 0.0, 1e-3, "of local search before that presolve, for each function")
AUTO_SEARCH_SIZE = tuned(500, 10, 10**6, "variables at which local search gets as much as branch and bound")
AUTO_ELIMINATION_SIZE = tuned(20_000, 10, 10**7, "the same against elimination")
AUTO_PASSING_SECONDS = tuned(1e-8, 0.0, 1e-6, "for each entry, to see whether message passing pays")
AUTO_MOST_LOOKAHEAD_TERMS = tuned(1000, 0, 10**6, "lookahead assumes each term at each node")


# Presolve

PRESOLVE_FEWEST_BITS = tuned(0.05, 0.0, 1.0, "of all variables; so few columns double each other by chance")
PRESOLVE_MOST_ENTRIES = tuned(
    1 << 24, 0, 1 << 28, "it copies shared tables, so a larger network is left alone"
)
PRESOLVE_ROUNDS = tuned(8, 0, 100, "each lets the wide functions see what the last one removed")
PRESOLVE_LONGEST_SCAN = tuned(48, 0, 10**4, "tables of a variable among which one that covers is sought")
PRESOLVE_LARGEST_BINARY = tuned(1 << 13, 0, 1 << 20, "entries that an elimination may always leave on a pair")
PRESOLVE_SMALL_TERNARY = tuned(64, 0, 4096, "the same on three variables, which search propagates slowly")
PRESOLVE_ALL_PAIRS_UP_TO = tuned(128, 0, 4096, "values; past it dominance is tried for the cheapest only")
PRESOLVE_MOST_LITERALS = tuned(3, 2, 8, "a clause this short becomes a table")
PRESOLVE_SMALL_TABLE = tuned(256, 0, 1 << 16, "a sparse table with so few tuples becomes dense")
ORDER_MOST_PAIRS = tuned(4_000_000, 10**4, 10**8, "edges that scopes may make before the widest are left out")
PASSING_ROUND_SWEEPS = tuned(6, 2, 100, "sweeps of message passing between two looks at the bound")
PASSING_MOST_SWEEPS = tuned(1200, 4, 10**5, "by then the bound only creeps")
PASSING_WHOLE_SWEEPS = tuned(4, 0, 100, "to win back what rounding the messages lost")
PASSING_KEPT_BY_ROUNDING = tuned(0.9, 0.0, 1.0, "if rounding keeps less of the bound, a fresh start is tried")
PASSING_DECODING_PERIOD = tuned(3, 2, 100, "sweeps between decoded solutions")
PASSING_MOST_UNSHARED = tuned(1 << 22, 0, 1 << 26, "entries that shared tables may always be copied into")
PASSING_STALL_OF_GAP = tuned(0.02, 0.0, 1.0, "it ends when a round gains less than this share of the gap")
PASSING_STALL_OF_RISE = tuned(0.004, 0.0, 1.0, "and less than this share of the rise so far")
PASSING_HOPELESS = tuned(0.0002, 0.0, 1.0, "or less than this share of the gap to a known solution")


# Branch and bound

SEARCH_SPLIT_ABOVE = tuned(10, 2, 1000, "a larger domain is halved, since one value of it says little")
SEARCH_URGENCY = tuned(2.0, 0.0, 100.0, "how much a value near the cutoff draws branching to its variable")
SEARCH_COST_SAMPLE = tuned(32, 1, 1024, "entries of a table that tell which way costs should flow")
SEARCH_MOST_PARTS = tuned(64, 1, 1024, "with more components, one search of their decomposition costs less")
SEARCH_STEPS_A_PART = tuned(4, 1, 100, "components take turns, so that all have a solution early")
HBFS_MOST_NODES = tuned(200_000, 1, 10**7, "past so many open nodes dives run to their end, for memory")
HBFS_REPLAY_SHARE = tuned(0.04, 0.005, 0.5, "of all work, at most, for getting back to open nodes")
HBFS_MOST_BACKTRACKS = tuned(1 << 16, 1, 1 << 30, "in one dive, so that the bound keeps rising")
BTD_SCOUT_SHARE = tuned(0.05, 0.001, 1.0, "for plain dives, which find solutions before BTD has any")
BTD_RECORD_BYTES = tuned(512 << 20, 0, 1 << 33, "past it subproblems are solved again")
BTD_SOLUTION_CELLS = tuned(1 << 24, 1, 1 << 28, "each cluster keeps a solution, so deeper ones are merged")
VNS_SMALLEST = tuned(8, 1, 100, "variables in a neighbourhood at first")
VNS_DISCREPANCIES = tuned(2, 1, 16, "at first; more make few neighbourhoods take all the time")
VNS_GROWTH = tuned(1.4, 1.01, 4.0, "of the size, each time that failures have freed every variable once")
VNS_FEWEST_TRIES = tuned(4, 1, 100, "failures for that growth, however large the neighbourhoods")
VNS_SHRINKING = tuned(0.8, 0.0, 1.0, "of the size after a gain, since small ones may then gain again")
VNS_REGION = tuned(16, 2, 1000, "neighbourhoods that share one assignment of the rest of a large network")
VNS_MOST_DECOMPOSED = tuned(20_000, 0, 10**6, "variables; a decomposition of more takes too long")


# Elimination

ELIMINATION_MOST_BYTES = tuned(1 << 29, 1 << 10, 1 << 34, "of tables; the search's cache comes on top")
ELIMINATION_FREE_BYTES = tuned(16 << 20, 0, 1 << 29, "of tables that need not pay")
ELIMINATION_PAYING_GAIN = tuned(0.1, 0.0, 1.0, "the share of the gap that a round must close to earn more")
ELIMINATION_IDLE_BYTES_A_SECOND = tuned(8 << 20, 1 << 16, 1 << 30, "how tables grow while they do not pay")
ELIMINATION_SECONDS_A_BYTE = tuned(1e-8, 0.0, 1e-6, "the price of exact elimination's memory")
ELIMINATION_FEW_ENTRIES = tuned(1 << 21, 0, 1 << 26, "so few are eliminated exactly at once")
ELIMINATION_MOST_TABULATED = tuned(1 << 22, 0, 1 << 26, "entries for sparse tables, clauses and rows")
ELIMINATION_FIRST_BITS = tuned(7, 0, 20, "the i-bound of the first round")
ELIMINATION_GROWTH = tuned(3, 2, 16, "of the entries, from round to round")
ELIMINATION_MOST_PASSES = tuned(20, 1, 1000, "of cost shifting in one round")
ELIMINATION_STALL = tuned(0.06, 0.0, 1.0, "shifting ends when a pass gains less of what is left")
ELIMINATION_ORDER_SHARE = tuned(0.15, 0.0, 2.0, "of the time so far, for finding better orders")
ELIMINATION_DIVE_SHARE = tuned(0.05, 0.0, 2.0, "of the time so far, for a round's first solution")
ELIMINATION_SEARCH_SHARE = tuned(0.6, 0.05, 10.0, "of the time so far, for a round's AND/OR search")
ELIMINATION_EXACT_SHARE = tuned(2.0, 0.1, 100.0, "of the time so far, that exact elimination may cost")
ELIMINATION_MODEST_BITS = tuned(16, 8, 26, "the i-bound by which a network is judged promising")
ELIMINATION_COVERAGE = tuned(0.2, 0.0, 1.0, "the share of the widest bucket that it must cover")
ELIMINATION_COVERAGE_OF_LARGE = tuned(0.5, 0.0, 1.0, "the same over large domains")
ELIMINATION_PROBE_BITS = tuned(9, 2, 16, "the i-bound at which two orders are compared")
ELIMINATION_PROBE_PASSES = tuned(4, 1, 20, "of cost shifting in that comparison")
ELIMINATION_PROBE_ENTRIES = tuned(1 << 24, 0, 1 << 26, "an order whose probe needs more loses")
ELIMINATION_DECISIVE = tuned(0.25, 0.0, 1.0, "the share of the gap by which a wider order must bound better")
AND_OR_MOST_ENTRIES = tuned(1 << 22, 1 << 13, 1 << 26, "in the cache, of 32 bytes each")
AND_OR_CACHE_LOAD = tuned(0.4, 0.05, 0.95, "the cache grows when it is so full")
AND_OR_MOST_CELLS = tuned(1 << 24, 1 << 10, 1 << 30, "for the solutions of subproblems")
AND_OR_WORTH_CACHING = tuned(2, 0, 1000, "nodes; a subproblem of fewer is quicker to solve again")


# Clique search and enumeration

CLIQUE_MOST_VERTICES = tuned(2000, 1, 10**4, "memory and the first order are quadratic in them")
ENUMERATION_MOST_VARIABLES = tuned(128, 1, 1024, "past it a search without a bound has no hope")
ENUMERATION_MOST_CONSTRAINTS = tuned(32, 1, 1024, "each node looks at all of them")


# Counting

COUNTING_MOST_VALUES = tuned(200, 2, 10**4, "in a sequence; all its conditions are computed for each")
COUNTING_MOST_MOVES = tuned(100_000, 100, 10**7, "states times letters; a rule that needs more is left out")


# Semidefinite bounds

SDP_EASY_SIZE = tuned(300, 50, 1000, "Up to so many variables, it gets its full share of the time")
SDP_RANK = tuned(
    40, 8, 128, "Longer vectors cost time, and shorter ones stop short of the relaxation's optimum"
)
SDP_PENALTY = tuned(0.2, 0.02, 0.5, "On a violated triangle, in units of a spin's couplings")
SDP_FINAL_PENALTY = tuned(
    0.04, 0.01, 0.2, "The same before a bound is confirmed, when precision matters most"
)
SDP_PACE = tuned(0.05, 0.01, 0.2, "The part of its way that a multiplier moves in a step; more oscillates")
SDP_DAMPING = tuned(
    0.055, 0.03, 0.5, "Each triangle on a spin stiffens its vector by this part of the penalty"
)
SDP_RATE = tuned(0.6, 0.2, 0.8, "All vectors move at once, so each takes only a part of its own best step")
SDP_MOMENTUM = tuned(0.9, 0.7, 0.95, "Lower while the multipliers move")
SDP_FINAL_MOMENTUM = tuned(0.92, 0.7, 0.97, "With the multipliers fixed, before a bound is confirmed")
SDP_VIOLATION = tuned(0.02, 0.001, 0.2, "A triangle that is violated less is not worth its time")
SDP_SLACK = tuned(1e-4, 0.0, 0.01, "A triangle with a smaller multiplier is dropped")
SDP_TRIANGLES_A_SPIN = tuned(3, 1, 10, "New in a round")
SDP_ROUNDS = tuned(6, 2, 20, "Of separation at a node, which inherits its parent's triangles")
SDP_ROOT_ROUNDS = tuned(24, 4, 100, "Of separation at the root")
SDP_STEPS = tuned(30, 10, 100, "Of descent in a round")
SDP_FINAL_STEPS = tuned(50, 20, 400, "Of descent with the multipliers fixed")
SDP_MARGIN = tuned(0.003, 0.0, 0.1, "A confirmed bound lags the estimate by about this much a spin")
SDP_PATIENCE = tuned(6, 1, 30, "Branch if the cutoff is more rounds away than this, at the last round's pace")
SDP_PLANES = tuned(8, 1, 100, "Random hyperplanes that round a node's vectors to spins")
SDP_REPORTED_DEPTH = tuned(3, 1, 10, "Above it, a bound that cannot prune is still confirmed, for the board")


# core and srobdd

SAT_STEP_CONFLICTS = tuned(1000, 100, 10_000, "Each return restarts the search, but lets others take a turn")
SAT_HARD_CALL = tuned(5000, 0, 100_000, "Conflicts after which CaDiCaL's inprocessing pays for reloading")
SAT_EASY_CALL = tuned(10, 0, 1000, "Conflicts a call that do not count towards that")
CORE_PATIENCE = tuned(300, 10, 10_000, "Conflicts for a call that only tries to improve a core")
CORE_MINIMISING_SECONDS = tuned(0.002, 0.0, 1.0, "For a core, beyond the time that it took to find")
CORE_PROBING_SECONDS = tuned(0.3, 0.0, 5.0, "For finding the at-most-ones among the cost literals")
SROBDD_FIRST_PATIENCE = tuned(1000, 100, 100_000, "Conflicts before a bound is put off; it doubles")
SROBDD_MISSES = tuned(4, 1, 20, "Halvings without a better solution before it asks whether there is any")
SROBDD_FIRST_NODES = tuned(15_000, 100, 10**6, "Small, so that an easy problem does not wait for its diagram")
SROBDD_MOST_NODES = tuned(240_000, 100, 10**7, "A larger diagram slows propagation more than it prunes")


# mip
MIP_SMALLEST_KERNEL = tuned(30, 1, 1000, "Columns in the first kernel; fewer seldom hold a solution.")
MIP_KERNEL_NODES = tuned(30, 1, 1000, "Nodes for a kernel, which only has to give a first solution.")
MIP_HASTY_SECONDS = tuned(20.0, 0.0, 300.0, "Before a restart with the cuts that pay in long searches.")


# local

LOCAL_STEP = tuned(0.004, 0.0005, 0.05, "The longest turn of one search")
LOCAL_SEARCH_PER_OFFER = tuned(12, 2, 100, "So much search passes for each unit of time spent on offers")
LOCAL_SPECIALIST_SHARE = tuned(
    16, 1, 100, "A search made for the model's structure, against 1 for a general one"
)
LOCAL_TRIAL_PASSES = tuned(5000, 0, 10**6, "A specialist's trial, in the time to compute the whole graph")
LOCAL_FIRST_SHARE = tuned(4, 1, 20, "Of weighting against annealing, until there is a solution")
LOCAL_LEADER_SHARE = tuned(2, 1, 20, "How much more time goes to the search that has lately gained most")
LOCAL_CYCLE_GROWTH = tuned(1.35, 1.0, 3.0, "Of each cycle of annealing over the last")
LOCAL_LONGEST_CYCLE = tuned(20.0, 1.0, 1000.0, "Of annealing")
LOCAL_REPAIR_STALL = tuned(0.04, 0.005, 5.0, "Without fewer changes, before a mended hint is offered")
LOCAL_REPAIR_PATIENCE = tuned(1.0, 0.1, 20.0, "For mending a hint at all")
LOCAL_NEAR_HINT_SECONDS = tuned(1.2, 0.0, 10.0, "For better solutions near a mended hint, before any others")
LOCAL_NEAR_HINT_SHARE = tuned(0.03, 0.0, 1.0, "Of a hint's decisions, so many may change and still be near")
LOCAL_LARGEST_ROW_TABLE = tuned(150_000, 10_000, 10**8, "Arcs times counts, in the dynamic program of a row")
LOCAL_ROWS_GROWTH = tuned(1.7, 1.0, 3.0, "Of each cycle of renewing rows over the last")
LOCAL_ROWS_HOT = tuned(0.9, 0.01, 2.0, "Where renewing rows starts to cool, against annealing by small moves")
LOCAL_ROWS_FULL_SWEEPS = tuned(400, 1, 10**5, "A cycle that renews each row less often starts cooler")
LOCAL_ROWS_HARDNESS = tuned(
    4.0, 0.5, 100.0, "A rule across rows first costs so many times the top temperature"
)
LOCAL_GENERATIONS = tuned(60, 5, 10_000, "Without a better schedule, before a new population is bred")
LOCAL_TABU_TENURE = tuned(5, 2, 50, "About so many moves must pass before an order may return")
LOCAL_TABU_PATIENCE = tuned(12_000, 100, 10**7, "Moves without a better schedule, before the next start")
LOCAL_ELITE_SCHEDULES = tuned(6, 2, 50, "Starts lie between two of so many good schedules")


# lcg

LCG_WORK_A_SECOND = tuned(250_000_000, 10**8, 10**10, "units of counted work in a nominal second")
LCG_SLICE = tuned(1_000_000, 10**4, 10**8, "work between two looks at the board")
LCG_OFFER_WORK = tuned(30, 0, 1000, "work for each variable when a solution is restored and checked")
LCG_EXTENSION_CONFLICTS = tuned(200, 1, 10**5, "to fill in the rest of another engine's solution")
LCG_FIRST_PHASE = tuned(1000, 10, 10**6, "conflicts before the search first changes its manner")
LCG_PHASE_GROWTH = tuned(1.15, 1.0, 3.0, "each manner lasts so much longer than the one before")
LCG_PROBE_CONFLICTS = tuned(300, 10, 10**6, "what the first try at a higher lower bound may take")
LCG_TRIM_CONFLICTS = tuned(30, 0, 10**4, "what a try at dropping a literal from a core may take")
LCG_LARGEST_TRIMMED = tuned(100, 0, 10**4, "a larger core is used as it is")
LCG_BOUNDS_AFTER = tuned(0.05, 0.0, 10.0, "easy problems are done before further solvers are built")
LCG_CORES_SHARE = tuned(0.15, 0.01, 10.0, "the time of core-guided search, against that from above")
LCG_BELOW_SHARE = tuned(0.1, 0.01, 10.0, "the same for the search from below")
LCG_RELAXATION_SHARE = tuned(0.3, 0.01, 10.0, "the same for the search with a linear relaxation")
LCG_LARGEST_RELAXATION = tuned(
    300_000, 0, 10**8, "coefficients; a larger program is too slow to guide search"
)
LCG_ROOT_PIVOTS = tuned(20_000, 1, 10**7, "simplex iterations for the relaxation at the root")
LCG_NODE_PIVOTS = tuned(300, 1, 10**5, "those at any other node, and between two looks at the board")
LCG_RELAXATION_WORK = tuned(60_000, 0, 10**7, "the work of calling HiGHS from Python")
LCG_WIDE_DOMAIN = tuned(200, 2, 10**6, "a variable with more values counts as a quantity")
LCG_QUESTION_CONFLICTS = tuned(
    20_000, 20, 10**7, "a harder next-best or conflict goes to the whole portfolio"
)
LCG_LOADS_BEFORE_BOUNDS = tuned(6.0, 0.0, 100.0, "they also wait so many times what a solver takes to load")
LCG_FEW_QUANTITIES = tuned(8, 0, 100, "over more variables, halving has too many boxes to deserve much time")
LCG_HALVING_SHARE = tuned(12.0, 0.01, 100.0, "the time of halving quantities, against that from above")
LCG_ACTIVITY_DECAY = tuned(0.95, 0.8, 0.999, "how fast old conflicts stop steering the search")
LCG_RESTART_UNIT = tuned(30, 1, 1000, "the fewest conflicts between restarts")
LCG_REDUCE_INTERVAL = tuned(2000, 100, 10**5, "conflicts until idle clauses are first dropped")
LCG_REDUCE_GROWTH = tuned(100, 0, 10**4, "how much longer each next such interval is")
LCG_MINIMISATION_DEPTH = tuned(30, 1, 1000, "reasons that minimisation follows from one literal")
LCG_DEAREST_REASON = tuned(300, 0, 10**6, "words of a constraint that minimisation still asks to explain")
LCG_STRIDE_PATIENCE = tuned(200, 4, 10**5, "conflicts that a large step down in cost may take")
LCG_LONGEST_REST = tuned(64, 0, 10**4, "wakes that a costly propagator skips when it finds nothing")
LCG_LISTS_A_BOUND = tuned(64, 4, 4096, "more watch lists make a long move of a bound slower")
LCG_WATCH_LISTS = tuned(4_000_000, 10**4, 10**8, "watch lists of all bounds together, for memory")
LCG_WIDEST_CLAUSAL_LAYER = tuned(300, 0, 10**6, "a diagram with a wider layer is faster as a propagator")
LCG_MOST_DIAGRAM_BOOLEANS = tuned(1_000_000, 0, 10**7, "past so many, diagrams are propagators, for memory")
LCG_MOST_SHARED_VALUES = tuned(100, 0, 10**4, "a larger domain gets no literals for an element or a !=")
LCG_MOST_VALUE_CLAUSES = tuned(500_000, 0, 10**7, "clauses that carry values through elements")
LCG_MOST_ORDERED_TASKS = tuned(200, 2, 10**4, "a busier machine gets a timetable, and no Boolean a pair")
LCG_MOST_PRECEDENCES = tuned(400_000, 0, 10**7, "the same for the pairs of all machines")
LCG_MOST_ENERGY_TASKS = tuned(200, 0, 10**4, "the check of energy takes quadratic time")


# lns

LNS_CONFLICTS = tuned(50, 5, 10**5, "what a neighbourhood may take at first; its size adapts to this")
LNS_PATIENCE = tuned(100, 1, 10**5, "neighbourhoods without a gain before they may take more conflicts")
LNS_CONFLICT_GROWTH = tuned(1.3, 1.0, 4.0, "how many times more")
LNS_FIRST_SIZE = tuned(30.0, 2.0, 1e4, "variables that the first neighbourhood frees")
LNS_LEAST_STEP = tuned(0.03, 0.0, 1.0, "the part by which a size changes once it has settled")
LNS_REGION_LOAD = tuned(0.3, 0.0, 2.0, "neighbourhoods that share a region, times its part of the model")
LNS_SIDEWAYS = tuned(0.5, 0.0, 1.0, "how often a solution that costs the same will do, to cross plateaus")
LNS_SHAKEN_PAIRS = tuned(0.3, 0.0, 1.0, "the part of freed precedences that such a move first tries reversed")
LNS_MEMORY = tuned(0.95, 0.5, 1.0, "how much of its record a neighbourhood keeps at each try")
LNS_FLOOR = tuned(0.15, 0.01, 1.0, "the time of one that gains nothing, against that of the best")
LNS_OVERHEAD = tuned(80_000, 0, 10**7, "the work of choosing a neighbourhood in Python")
LNS_SINGLE_ARRAYS = tuned(2, 0, 10, "the largest arrays are also tried as all that is kept")
LNS_MOST_AXES = tuned(4, 0, 10, "the axes with most variables give rows, columns and blocks")
LNS_SEGMENTS = tuned(3, 1, 20, "the most pieces of a route that go free at once")
