"""The constants of the adaptive encoding.

The *scale* of a bit is the mean penalty weight of its equality rows, and that of an inequality is
the mean scale of its bits. Most constants are multiples of a scale, so none depends on the units.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Phase:
    """How the penalties answer to broken rows."""

    rounds: float  # without a better solution, after which the phase ends
    step: float  # of an inequality's multiplier, in scales
    curvature: float  # the weight of an inequality's square, as a share of its multiplier
    boost_growth: float  # in a round in which samples break the row; 0 for no boosts
    caution: float = 0.0  # how much more a sample that breaks an inequality counts than another
    margin: float = 0.0  # the most room at which a broken inequality aims, in its coefficients
    ascends: bool = False  # whether dual ascent sets the stated rows' multipliers in each round
    inertia: float = 0.0  # a further proximal weight, as a share of what squares charge a flip
    pace: float = 1.0  # of its attempts

    @property
    def boosts(self) -> bool:
        return self.boost_growth > 0


@dataclass(frozen=True)
class Parameters:
    penalty_phase: Phase = Phase(rounds=200, step=0.2, curvature=1.0, boost_growth=1.17, caution=2)
    dual_phase: Phase = Phase(
        rounds=150,
        step=0.5,
        curvature=0.5,
        boost_growth=1.4,
        margin=0.5,
        ascends=True,
        inertia=0.2,
        pace=6,
    )
    # For degree rows. Boosts would freeze a large tour before its multipliers have settled.
    multiplier_phase: Phase = Phase(rounds=math.inf, step=0.5, curvature=0.5, boost_growth=0)
    multiplier_rounds: int = 3  # for each degree row: the rounds of that phase, if it takes turns
    few_degree_rows: int = 50  # up to these, boosts go first, since they bring a first tour sooner

    # Learning from samples
    elite_share: float = 0.5  # of a round's samples, the lowest in energy
    most_elite: int = 20  # samples
    memory: float = 0.25  # share of the latest round in the running mean
    most_memory: float = 0.6  # the same, at any pace
    usage_memory: float = 0.02  # share of the latest round in the long-run mean
    least_mobility: float = 0.05  # of a bit that never changes; one that is 1 half the time adds 1
    rough_resolution: float = 1e-3  # the least violation of a row that has no whole form

    # First estimates
    first_weight: float = 0.2  # of an equality, as a share of the spread of its cheapest costs
    least_spread: float = 0.3  # of a row, as a share of the typical spread
    spread_bits: int = 3  # beyond those that a counting row needs, over which the spread is taken
    product_spread: float = 2.0  # what a row's spread gains, in typical products of its bits
    density: float = 0.5  # the share of bits taken to be 1, if no equality tells

    # Dual ascent
    cooling: tuple[float, ...] = (0.3, 0.1, 0.03, 0.01, 0.003)  # first temperatures, in costs
    smoothing: float = 0.5  # the temperature in a round, in scales
    ascent_steps: int = 25  # at one temperature
    ascent_entries: int = 10**7  # steps times non-zeros, which cuts the steps on a large model
    least_ascent_steps: int = 3  # on any model
    ascent_tolerance: float = 0.01  # on a row's residual, in standard deviations
    least_variance: float = 0.05  # that a row's typical bit adds to its curvature
    most_exponent: float = 40.0  # beyond which a chance is 0 or 1 to a float
    core_per_row: int = 3  # bits of least reduced cost, whose spread sets the dual phase's scale
    least_core: int = 10  # further such bits
    least_depth: float = 1e-4  # that scale, as a share of the other phases'

    # Steps of multipliers
    equality_step: float = 0.3  # as a share of the row's weight
    most_equality_step: float = 0.8  # the same, at any pace
    most_inequality_step: float = 1.5  # in scales, at any pace
    boost_step: float = 0.2  # the share of an inequality's boost that counts as scale in its step
    acceleration: float = 1.2  # of a step, while the row stays off on the same side
    deceleration: float = 0.6  # of a step, otherwise
    most_acceleration: float = 1e9  # in all
    dead_zone: float = 0.3  # of a row's resolution: a residual within it is on neither side
    ridge: float = 0.01  # on the diagonal of the projection onto the equalities
    most_projected: int = 1500  # equalities, up to which a dense inverse is cheap

    # Penalty weights
    tolerated: float = 0.1  # share of the elite that may break a row before its weight grows
    noise_factor: float = 1.3  # or so many times the mean share over all equalities
    most_noise: float = 0.5  # but no more than this share
    weight_rate: float = 0.05  # of the logarithm of an equality's weight, in a round
    least_weight: float = 0.5  # of an equality, as a share of its first weight
    most_curvature: float = 0.3  # in scales, on an inequality's least violation
    least_curvature: float = 1e-6  # in scales, which keeps a row's couplers on a device
    longest_cut: int = 25  # offered bits, beyond which a cut gets no square
    longest_row: int = 300  # the same for a stated inequality
    idle_rounds: int = 100  # without a multiplier, after which a cut may be forgotten
    least_forgotten: float = 0.1  # share of the inequalities, for which forgetting pays
    conflict_margin: float = 2.0  # in scales: a conflict's weight, less what breaking it gains

    # Boosts: passing additions to the weights of broken rows
    first_boost: float = 0.5  # of an equality, as a share of its weight
    first_inequality_boost: float = 0.1  # in scales
    least_inequality_boost: float = 0.01  # in scales; a smaller one is dropped
    margin_growth: float = 1.5  # of the room at which an inequality aims, while it is broken
    boost_decay: float = 0.98  # in a round in which the row holds
    boost_kept: float = 0.5  # from one attempt to the next

    # Bounds, and the restart
    most_boost: float = 1e3  # in scales, on a row's least violation
    most_wide_boost: float = 1e7  # in scales, on a row's typical coefficient
    most_cost: float = 100.0  # in largest costs: what a weight or multiplier charges any one bit

    # Attempts
    first_proximal: float = -0.5  # the proximal weight, in scales; below zero it has no effect
    next_proximal: float = -0.3  # the lowest at which a later attempt begins
    followed_proximal: float = 1.0  # at which an attempt begins round a point from elsewhere
    proximal_step: float = 0.02  # its growth in a round
    last_proximal: tuple[float, float] = (1.0, 3.0)  # the range in which it stops growing
    penalty_growth: float = 0.03  # of all weights in each round from then on
    most_penalty_factor: float = 30.0  # at which an attempt has failed
    perturbation: float = 1.0  # in scales, after an attempt that ended where another has

    # Temperatures
    hot: float = 0.7  # in scales of the heavier bits
    cold: float = 0.1  # in scales of the lighter bits
    tail: float = 0.1  # the share of bits that count as heavier, and as lighter
    barrier: float = 0.3  # the hot temperature at least, as a share of what boosts charge a flip

    # Long anneals, where every penalty is exact
    exact_reads: int = 2
    first_sweeps: int = 64
    sweeps_per_bit: int = 20  # at most
    most_flips: int = 10**7  # tried in one read, which is about a tenth of a second
    exact_hot: float = 0.3  # in the costs of the heavier bits
    exact_cold: float = 0.04  # in those of the lighter bits

    # Few calls
    unhurried_calls: int = 300  # with fewer, the pace rises in proportion
    most_pace: float = 6.0
    frugal_reads: int = 32
    frugal_sweeps: int = 200
    frugal_exact_reads: int = 4

    # Pricing
    pricing_rounds: int = 10  # between two choices of bits
    few_couplers: int = 30_000  # a QUBO with no more is never large
    couplers_per_entry: int = 10  # nor is one with no more for each non-zero of the model
    couplers_per_row: int = 50  # to which a large one is cut down, unless that leaves few
    spare: int = 4  # bits of each counting equality, beyond those that it needs
    rigid_spare: int = 2  # the same on a device, where each further bit lengthens the chains
    used: float = 0.05  # the long-run mean above which a bit stays on offer
    rigid_used: float = 0.12  # the same on a device
    recently_used: float = 2.0  # or the running mean, in multiples of that
    other_bits: int = 200  # offered of those in no counting equality, beyond those worth a flip
    shrink: float = 0.8  # of an offer, for as long as it has too many couplers
    stale_rounds: int = 90  # without progress, after which new bits are worth a new embedding

    # Separation at the running mean
    separation_rounds: int = 3  # between two searches for cuts
    nearly_whole: float = 0.05  # a mean so near to 0 or 1 counts as whole


PARAMETERS = Parameters()
