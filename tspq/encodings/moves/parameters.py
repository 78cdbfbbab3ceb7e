"""The constants of the moves encoding."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Style:
    """How the penalty weights answer to broken rows. No one way suits all models."""

    growth: float  # share by which a broken row's weight rises in a round
    increment: float  # and what is added, so that a weight that has decayed can return
    decay: float  # share that all lose in a round without
    tenure: float = 1.0  # rounds for which a changed variable stays, at most


@dataclass(frozen=True)
class Round:
    """How much one round attempts."""

    bits: int  # in a QUBO
    fewest_bits: int  # the offer halves when its samples fail, down to this
    reads: int
    oracle_reads: int  # each is another try if the separator rejects the first
    sweeps: int
    breadth: int  # a factor on the work of finding moves, and on the number of those that gain
    pace: int  # steps of the weights, each of which counts as a round towards every patience

    @property
    def thorough(self) -> bool:
        """Whether to seek a solution in every sample, and to mend a given point without delay."""
        return self.pace > 1


@dataclass(frozen=True)
class Parameters:
    """Costs are in units of the model's own, so none of these depends on its scale."""

    # The offer
    usual: Round = Round(
        bits=48, fewest_bits=2, reads=4, oracle_reads=12, sweeps=24, breadth=1, pace=1
    )
    frugal: Round = Round(  # where calls are few
        bits=160, fewest_bits=40, reads=64, oracle_reads=32, sweeps=50, breadth=4, pace=3
    )
    device_bits: int = 48  # all pairs of so many fit a QPU with chains of about 5
    compound_share: float = 0.6  # of the bits, for chains and exchanges
    chain_work: int = 150_000  # matrix entries read for chains in a round; about a sampler's call
    seed_bias: float = 3.0  # chains start at the rank `count * random ** seed_bias`
    focus_rows: int = 8  # broken rows, whose variables start a third of the chains

    # Annealing, in units of a move's typical change in merit
    hot: float = 1.0
    cold: float = 0.2
    device_range: float = 3.0  # a device's couplers are clipped to this multiple of the best gain

    # Penalty weights
    styles: tuple[Style, ...] = (
        Style(growth=0.3, increment=0.05, decay=0.1),  # swings widely
        Style(growth=0.1, increment=0.05, decay=0.03, tenure=2.0),  # stays near the feasible edge
    )
    seeking: Style = Style(growth=0.0, increment=1.0, decay=0.1)  # if the first finds no solution
    least_weight: float = 1e-4  # relative to a row's first weight
    most_weight: float = 1e6
    relaxed_level: float = 1e3  # at most, when a new style begins
    mending_level: float = (
        3.0  # a factor on the weights, at a point from elsewhere that breaks rows
    )
    hard_factor: float = 100.0  # a permutation's rows weigh so much more than any other

    # The path
    first_rounds: int = 100  # in which the first style may find a solution
    restart_rounds: int = 600  # without any; then from the first point again, in the other style
    restart_growth: float = 1.2  # of that number, with each restart
    return_rounds: int = 300  # without a better solution; then back to the best, in the next style
    null_steps: int = 20  # trials that the LP may reject before the best of them is taken anyway
    centre_tenure: float = 4.0  # the tenure where an LP judges the moves
    least_caution: float = 0.05  # two moves together forfeit this share of the smaller gain
    most_caution: float = 1.2  # from 1 on, a sample chooses one move

    # The pool of cuts
    cut_entries: int = 600_000  # in all; each round takes every cut's activity afresh
    focus_entries: int = 40_000  # in those against which moves are screened
    focus_steps: float = 1.5  # of its largest coefficient; a cut with more room is out of focus


PARAMETERS = Parameters()
