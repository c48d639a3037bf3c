"""The default solver's actions by number, and the temperatures of those that anneal."""

from fjsp_agents.policies.search_actions import SEARCH_V1_ACTION_NAMES

_COUNT = len(SEARCH_V1_ACTION_NAMES)
PACE, POLISH, STRETCH, SQUEEZE, REINSERT, ANNEAL, MELT, REROUTE, REBUILD, RESAMPLE, REDISPATCH = range(9, _COUNT)
# The sweeps, the first front and the search for the fastest schedule follow fixed rules, so no policy chooses these.
EXCHANGE, DISPATCH = _COUNT, _COUNT + 1
FRESH_TABU, FRESH_REROUTED_TABU, BRED_TABU, BRED_REROUTED_TABU, DISPATCHED_TABU = range(_COUNT + 2, _COUNT + 7)

# First temperatures, as shares of an operation's cost.
POLISH_HEAT, ANNEAL_HEAT, MELT_HEAT, RESAMPLE_HEAT = 0.004, 0.04, 0.2, 0.06
MELT_SPREAD = 5.0  # a melt is up to this many times hotter, since the heat that frees a job differs by shop
EXCHANGE_HEAT = 0.015  # at most
REROUTE_HEAT, REBUILD_HEAT = 0.006, 0.03
ANNEAL_WORK_PER_OP = 10_000  # at least; a larger shop is annealed a window at a time
RESEQUENCE_HEAT = 1.5  # at most, as a share of what an operation's duration in lateness weighs

SWEEP_FOCUS = 0.4  # the share of the exchanges in a step of a sweep that begin near the new deadline
