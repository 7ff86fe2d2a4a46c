"""Means and their errors, by the method of batch means.

Packets that follow each other wait alike, so they are no independent samples. Batches of time
are, once each is much longer than the memory of the chain's slowest queue.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_RELAXATIONS_PER_BATCH = 5
_FEWEST_BATCHES = 4
_FEWEST_PACKETS = 100


class Estimates(NamedTuple):
    """Each by chain, and NaN where there are too few packets or batches."""

    packets: Floats
    batches: Floats
    mean: Floats
    mean_error: Floats
    late: Floats
    late_error: Floats

    def student(self, chance: float) -> Floats:
        """How many standard errors an estimate is too high by, with this chance."""
        from scipy.special import stdtrit

        return np.asarray(-stdtrit(self.batches - 1, chance))

    @property
    def ci95(self) -> Floats:
        return self.student(0.025) * self.mean_error


def estimate(totals: Floats, duration: float, relaxations: Sequence[float]) -> Estimates:
    """`totals` holds packets, summed delay and late packets, by slice of time and by chain."""
    overall = totals.sum(axis=0)
    packets = overall[:, 0]
    means = overall[:, 1:] / np.where(packets > 0, packets, np.nan)[:, None]
    independent = duration / (_RELAXATIONS_PER_BATCH * np.array(relaxations))
    batches = np.floor(np.minimum(independent, len(totals) // 2))
    usable = (batches >= _FEWEST_BATCHES) & (packets >= _FEWEST_PACKETS)
    errors = np.full_like(means, np.nan)
    for count in np.unique(batches[usable]):
        chosen = usable & (batches == count)
        errors[chosen] = _errors(totals[:, chosen], means[chosen], int(count))
    batches[~usable] = np.nan
    return Estimates(packets, batches, means[:, 0], errors[:, 0], means[:, 1], errors[:, 1])


def _errors(totals: Floats, means: Floats, count: int) -> Floats:
    """The standard error of a ratio, since batches differ in their number of packets."""
    batches = np.add.reduceat(totals, np.arange(count) * len(totals) // count)
    packets = batches[:, :, :1]
    residuals = batches[:, :, 1:] - packets * means
    spread = np.sqrt((residuals**2).sum(axis=0) * count / (count - 1))
    return np.asarray(spread / packets.sum(axis=0))
