"""Every figure in the default policy that was chosen by judgement or by simulation, and not derived.

They hold for all shops, and no user sets them. Limits on size and precision stand beside the code that they bound.
"""

# A build is taken to add at least this share of its holding cost, or it would pay to build everything at once.
LEAST_ADDED_HOLDING = 0.05
# A unit that no job waits for is taken to be worth this many times its holding cost.
IDLE_WORTH = 20.0
# Bad luck makes a shortage at most this many times dearer, as parts are kept back for dear jobs.
WORST_LUCK = 1.5
# Where few scenarios reach a position, the chain's own figure weighs as much as this many of them.
CHAIN_TRUST = 4.0
# An open order is deferred only as far as demand this many deviations high allows: one time in a hundred.
HIGH_DEVIATIONS = 2.33
# With lots, this many periods are solved one by one before the stationary policy takes over.
LOT_PERIODS = 10
