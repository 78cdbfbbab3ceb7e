"""The constants of the walk with an oracle."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """Weights and prices are in typical costs, so none of these depends on the model's scale."""

    # Closed chains. The kth figure of a breadth is how many answers are tried as the kth change.
    shallow: tuple[int, ...] = (1, 7, 4, 5, 3, 0)
    deep: tuple[int, ...] = (1, 6, 3, 4, 3, 3, 2, 0)
    deep_share: float = 0.5  # of the rounds
    obstacles: int = 3  # broken inequalities or risky parts past which a chain may go on
    listed: int = 120  # moves, from which the offer is chosen
    work: int = 300_000  # matrix entries read in a round; about two calls of a sampler
    least_seeds: int = 40  # among which that work is shared

    # The offer
    sharing: int = 8  # moves that may change one column, so that many can be made together
    gaining: tuple[int, int] = (4, 24)  # moves that seem to gain, by a bonus if need be
    asks: int = 12  # of the separator in a round, at most
    forced: int = 2  # losing moves that are made together, at most

    # The path
    strict_tenure: tuple[float, float] = (5, 15)  # rounds for which a fallen variable stays
    loose_tenure: tuple[float, float] = (1, 4)
    patience: float = 60  # rounds without a better solution, before the next style's turn
    reward: float = 1.5  # the factor on a style's patience after a turn that found one
    restart_rounds: int = 80  # without any solution

    # Weights. Each round draws its rates at random, with these means.
    hard: float = 1e4  # times the largest cost
    first_equality: float = 1e3  # times the usual first weight, until all equalities hold
    growth: float = 0.2  # of a broken stated row's weight
    decay: float = 0.05  # of a met row's while others are broken
    free_decay: float = 0.2  # while none is
    least: float = 0.02  # times its first weight
    drift: float = 0.15  # by which that floor rises, until the first solution
    cut_growth: float = 0.25  # of all cuts' weights, while one is broken
    cut_decay: float = 0.2
    own_growth: float = 0.1  # of a broken cut's, beyond that
    own_decay: float = 0.02
    price_swing: float = 0.15  # of a knapsack's price in the strict style

    # The forecast, in units of log odds
    variance: float = 100.0  # of a weight, before any example
    exploration: float = 0.7  # standard deviations by which each round's weights are shaken
    risk: float = 0.5  # that a move may add, and on average as much again
    first_examples: int = 10


PARAMETERS = Parameters()
