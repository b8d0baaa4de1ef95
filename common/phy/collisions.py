"""What the SRS of other UEs adds to the samples of a link. Only links of one RU collide."""

import numpy as np

from cfran.common.arrays import Array, diagonal, hermitian, slices_of, trace


class Collisions:
    """Which of U links meet in which of their S samples.

    The links come RU by RU, and `sizes` has each RU's number of them. `subcarriers` (U, S) say
    where each sample was taken, and `colliding` (U, S) is the summed gain of all other UEs in it.
    Hopping repeats, so only its first period is worked out.
    """

    def __init__(
        self, gains: Array, subcarriers: Array, colliding: Array, sizes: list[int]
    ) -> None:
        self.rus, period = slices_of(sizes), _period(subcarriers, colliding)
        self._slots = np.arange(colliding.shape[1]) % period  # of each sample
        subcarriers, colliding = subcarriers[:, :period], colliding[:, :period]
        self._meetings = [_Meetings(subcarriers[ru]) for ru in self.rus]
        seen, always = np.empty(colliding.shape), np.empty(len(gains))
        for ru, meetings in zip(self.rus, self._meetings, strict=True):
            seen[ru] = meetings.by_sample(np.tile(gains[ru], (len(gains[ru]), 1)))
            always[ru] = meetings.always @ gains[ru]
        self._unseen = (colliding - seen).clip(0)  # the gain of UEs that are not among the links
        self.on_same_sequence = always  # the summed gain of the other links there, (U,)

    def disturbance(self, whitening: Array, covariances: Array) -> Array:
        """The power of the collisions in each sample (U, S), after each link's own whitening."""
        inverses = hermitian(whitening) @ whitening
        mine, theirs = _as_real_rows(inverses), _as_real_rows(covariances)
        total: Array = self._unseen * trace(inverses)[:, None]
        for ru, meetings in zip(self.rus, self._meetings, strict=True):
            total[ru] += meetings.by_sample((mine[ru] @ theirs[ru].T).clip(0))
        return total.take(self._slots, axis=1)

    def background(self, weights: Array, covariances: Array) -> Array:
        """What noise and collisions add to each link's weighted scatter, (U, M, M)."""
        by_slot, period = np.zeros_like(self._unseen), self._unseen.shape[1]
        for lap in np.split(weights, range(period, weights.shape[1], period), axis=1):
            by_slot[:, : lap.shape[1]] += lap
        background = np.empty(covariances.shape, complex)
        sums, theirs = _as_real_rows(background), _as_real_rows(covariances)
        for ru, meetings in zip(self.rus, self._meetings, strict=True):
            np.matmul(meetings.by_pair(by_slot[ru]), theirs[ru], out=sums[ru])
        diagonal(background)[:] += 1 + np.vecdot(by_slot, self._unseen)[:, None]
        return background


def _period(subcarriers: Array, colliding: Array) -> int:
    """After how many samples the collisions repeat. If they do not, it is S."""
    like_first = (subcarriers == subcarriers[:, :1]).all(axis=0)
    period = int(np.argmax(np.append(like_first[1:], True))) + 1
    repeats = all(
        (each[:, period:] == each[:, :-period]).all() for each in (subcarriers, colliding)
    )
    return period if repeats else len(like_first)


class _Meetings:
    """At one RU: each sample of a link in which another link sends on the same subcarrier."""

    def __init__(self, subcarriers: Array) -> None:
        self._links, self._count = links, count = subcarriers.shape
        meet = subcarriers[:, None] == subcarriers  # link, other link, sample
        meet[range(links), range(links)] = False
        places = np.flatnonzero(meet)
        self._pairs = places // count
        self._samples = places + (self._pairs // links - self._pairs) * count
        self.always = np.bincount(self._pairs, minlength=links**2).reshape(links, links) == count

    def by_sample(self, by_pair: Array) -> Array:
        """From a value for each link and each other, (U, U), its sum in each sample, (U, S)."""
        sums = np.bincount(self._samples, by_pair.take(self._pairs), self._links * self._count)
        return sums.reshape(self._links, self._count)

    def by_pair(self, by_sample: Array) -> Array:
        """From a value for each sample, (U, S), its sum over those that each other link meets."""
        sums = np.bincount(self._pairs, by_sample.take(self._samples), self._links**2)
        return sums.reshape(self._links, self._links)


def _as_real_rows(matrices: Array) -> Array:
    return matrices.reshape(len(matrices), -1).view(float)
