"""Every parameter of our decoders, with its reason. Log-odds are in natural units."""

from typing import NamedTuple


class Effort(NamedTuple):
    """How hard a decoder tries."""

    sharpening: float = 1.15  # Multiplies the priors. The loops left in the graph make unlikely faults look too likely.

    # The first stage.
    first_blur: float = 0.3  # The spread of a fixed noise on the priors, which breaks ties between equal corrections.
    first_iterations: int = 16  # More converge on a few more shots, but leave as many wrong.
    first_cycles: int = 500  # The swaps that descent weighs. It only has to mend small slips here.
    converged_cycles: int = 120  # Beliefs that converge are seldom wrong. These mostly show how near a rival is.
    least_surprise: float = 3.5  # A wrong correction nearly always holds a fault with log-odds against it above this.
    opinions: int = 3  # Further passes on such a correction. If all agree, it is spared the second stage,
    most_surprise: float = 7.0  # unless its surprise is over this: then they often repeat one mistake.
    opinion_blur: float = 2.5  # The spread of their noise. With less, they agree on more wrong corrections.
    opinion_tilt: float = 0.4  # The tilt of the first of them. Later ones have less.

    # An ensemble of the second stage.
    sharpening_of_tries: float = 1.25  # Higher than at first, to make up for what is inherited.
    iterations: int = 14  # They take about as long as the eliminations, which is where an ensemble finds most.
    cycles: int = 1_500  # 300 miss twice as many small hidden sets, and 6,000 find no more.
    confirming_cycles: int = 600  # In the first ensemble, which most shots need only to confirm what they have.
    least_blur: float = 1.5  # The spread of each try's noise on the priors. Different shots need little or much,
    most_blur: float = 4.2  # so the tries cover this range.
    blur_of_parities: float = 0.8  # The spread for the factored graph's own variables.
    inherited_share: float = 0.4  # Of its lane's last solution. With more, a lane stays where it is.
    inherited_bonus: float = 2.6  # Taken off the priors of those faults.
    explorers: int = 1  # The lanes that inherit nothing and stay tilted. More slow the search of large clusters.
    completions: int = 4  # The lanes whose beliefs are completed exactly,
    most_unexplained: int = 24  # if they leave no more detectors. Three faults that fire more do not hide.
    most_lookups: int = 100_000  # Past this, a completion would take longer than its try, and makes do with two faults.
    tilt: float = 0.7  # The most that a try takes off a prior for each detector. Wide faults hide each other best.
    level_detectors: int = 4  # A fault on so many is not tilted,
    most_tilted_detectors: int = 16  # and one on more than these no further, or its prior would change sign.

    # When the second stage ends.
    least_gain: float = 0.001  # It goes on while the next ensemble is this likely to mend the correction.
    most_ensembles: int = 48  # This bounds the time of a shot, however hopeless.


class Odds(NamedTuple):
    """A logistic model: log-odds as a sum over a shot's evidence. Both were fitted on a few tori and a patch."""

    base: float
    agreeing: float  # Times the logarithm of the tries that agree with the correction.
    ensembles: float  # Times the logarithm of the ensembles that they had.
    gap: float  # Times the gap to the nearest rival,
    most_gap: float  # up to this.
    cluster: float  # Times the logarithm of the heaviest cluster's cost. Searches miss most in large ones.


class Hints(NamedTuple):
    """How one basis's marginals become the other's priors. They are too sure of themselves, so they are toned down."""

    softening: float = 1.15  # Divides their log-odds.
    prior_share: float = 0.15  # So much of each belief is the fault's prior.


class Sliding(NamedTuple):
    """The default windows, in rounds."""

    window: int = 12
    commit: int = 4  # So each looks eight rounds ahead, which is over half of a circuit distance of 15.
    longest_whole: int = 36  # A memory of d rounds is decoded whole, for any d that can be sampled.


FAST = Effort()
CAREFUL = Effort(opinions=0, least_surprise=2.0, cycles=2_500, least_gain=0.0002, most_ensembles=96)
HINTED = Effort(least_surprise=3.0)  # Wrong hints can make a wrong correction look ordinary.
# The odds that a longer search would mend a correction, and that it is wrong.
MENDABLE = Odds(base=-10.7, agreeing=-1.4, ensembles=0.2, gap=-0.24, most_gap=15.0, cluster=2.7)
WRONG = Odds(base=-1.1, agreeing=-0.28, ensembles=0.6, gap=-0.35, most_gap=20.0, cluster=0.0)
# Where there was no search, these stand in for all of WRONG but its gap: a base, and the first stage's iterations.
UNSEARCHED_BASE, UNSEARCHED_ITERATIONS = -5.3, 1.8
HINTS, SLIDING = Hints(), Sliding()

EFFORTS = {"dirsearch": FAST, "dirsearch-careful": CAREFUL}
CORRELATED = "dirsearch-correlated"

# Stored with every count. Raise one whenever its corrections change: tests/decode/test_revisions.py notices.
REVISIONS = {"dirsearch": 3, "dirsearch-careful": 3, CORRELATED: 5}
