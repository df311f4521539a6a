"""Ranks layouts for the search by posterior variance, one rank-one update a sensor.

With counts A x + noise, the posterior covariance of x is C = I - A' G^-1 A, where
G = A A' + noise I. Only G^-1 is stored; C is applied through the sparse A.
"""

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray

UPDATES_MOST = 5000  # before starting afresh, so that rounding cannot build up
FREE = -1  # a place in G^-1 that no link holds: its row and column are zero
BATCH = 1000  # links at a time, to keep dense blocks small
GROWTH = 32  # places added at a time, so that the updates are in place


class VarianceJudge:
    """Values a layout by the share of the prior's variance that its counts leave.

    It also serves as its own Outlook, which holds until it is next asked about a layout.
    """

    exact_outlook = True

    def __init__(self, share: sparse.csr_array, trips: FloatArray, noise: float) -> None:
        self._share, self._by_pair = share, sparse.csr_array(share.T)
        self._weights, self._noise = trips**2 / (trips**2).sum(), noise
        self._reset(np.zeros(share.shape[0], dtype=bool))

    def value(self, chosen: BoolArray) -> float:
        """The share of the prior's variance that is left."""
        if self._updates > UPDATES_MOST or (self._chosen != chosen).sum() > 5 + chosen.sum() / 5:
            self._reset(chosen)
        for link in np.flatnonzero(self._chosen & ~chosen).tolist():
            self._drop(link)
        for link in np.flatnonzero(chosen & ~self._chosen).tolist():
            self._add(link)
        return self._left

    def outlook(self, chosen: BoolArray) -> "VarianceJudge":
        self.value(chosen)
        return self

    def after(self, chosen: BoolArray, link: int) -> "VarianceJudge":
        return self.outlook(chosen)

    @property
    def gains(self) -> FloatArray:
        return self._worth / (self._spread + self._noise)

    @property
    def losses(self) -> FloatArray:
        losses = np.zeros(len(self._chosen))
        used = self._links != FREE
        losses[self._links[used]] = self._reliance[used] / self._inverse.diagonal()[used]
        return losses

    def exchanges(self, dropped: int) -> FloatArray:
        direction = self._freed(self._place_of(dropped))
        worth, spread, size, _ = self._changed(direction, 1)
        return size - worth / (spread + self._noise)

    def _reset(self, chosen: BoolArray) -> None:
        """By one factorisation, which is quicker than many updates."""
        self._chosen, self._links, self._updates = chosen.copy(), np.flatnonzero(chosen), 0
        rows, squares = self._share[self._links], self._share * self._share
        weighted = sparse.csr_array(rows * self._weights)
        gram = (rows @ rows.T).toarray() + self._noise * np.eye(len(self._links))
        self._inverse, overlap = np.linalg.inv(gram), (weighted @ rows.T).toarray()
        explained = self._inverse @ overlap
        self._left = 1 - float(explained.trace())
        self._reliance = (explained * self._inverse).sum(axis=1)  # diagonal of G^-1 A D A' G^-1
        self._worth = squares @ self._weights  # a' C D C a for each link a, with D the weights
        self._spread = squares @ np.ones(len(self._weights))  # a' C a
        for first in range(0, len(chosen), BATCH):
            batch = slice(first, first + BATCH)
            links = sparse.csr_array(self._share[batch].T)
            shared = (rows @ links).toarray()
            amounts = self._inverse @ shared
            lost = 2 * (weighted @ links).toarray() - overlap @ amounts
            self._spread[batch] -= (amounts * shared).sum(axis=0)
            self._worth[batch] -= (amounts * lost).sum(axis=0)

    def _combined(self, amounts: FloatArray) -> FloatArray:
        by_link = np.zeros(len(self._chosen) + 1)  # the last takes the free places
        by_link[self._links] = amounts
        return self._by_pair @ by_link[:-1]

    def _unexplained(self, vector: FloatArray) -> tuple[FloatArray, FloatArray]:
        """C v, and G^-1 A v."""
        amounts = self._inverse @ (self._share @ vector)[self._links]
        return vector - self._combined(amounts), amounts

    def _freed(self, place: int) -> FloatArray:
        return self._combined(self._inverse[place] / np.sqrt(self._inverse[place, place]))

    def _changed(
        self, direction: FloatArray, sign: int
    ) -> tuple[FloatArray, FloatArray, float, FloatArray]:
        """Worth and spread once C gains sign * v v'; then v' D v and G^-1 A D v."""
        along = self._share @ direction
        size = float(self._weights @ direction**2)
        rest, amounts = self._unexplained(self._weights * direction)
        worth = self._worth + 2 * sign * along * (self._share @ rest) + along**2 * size
        return worth, np.maximum(self._spread + sign * along**2, 0), size, amounts

    def _update(self, direction: FloatArray, sign: int, column: FloatArray) -> None:
        from scipy.linalg.blas import dger

        self._worth, self._spread, size, amounts = self._changed(direction, sign)
        self._reliance = self._reliance - 2 * column * amounts + column**2 * size
        self._inverse = dger(-sign, column, column, a=self._inverse.T, overwrite_a=True).T
        self._left += sign * size
        self._updates += 1

    def _add(self, link: int) -> None:
        place = self._free_place()
        row, span = np.zeros(len(self._weights)), slice(*self._share.indptr[link : link + 2])
        row[self._share.indices[span]] = self._share.data[span]
        rest, amounts = self._unexplained(row)
        pivot = max(float(row @ rest), 0) + self._noise
        self._update(rest / np.sqrt(pivot), -1, amounts / np.sqrt(pivot))
        self._inverse[place] = self._inverse[:, place] = -amounts / pivot
        self._inverse[place, place] = 1 / pivot
        self._reliance[place] = self._weights @ rest**2 / pivot**2
        self._links[place], self._chosen[link] = link, True

    def _drop(self, link: int) -> None:
        place = self._place_of(link)
        column = self._inverse[place] / np.sqrt(self._inverse[place, place])
        self._update(self._freed(place), 1, column)
        self._inverse[place] = self._inverse[:, place] = 0
        self._links[place], self._chosen[link] = FREE, False

    def _place_of(self, link: int) -> int:
        return int(np.flatnonzero(self._links == link)[0])

    def _free_place(self) -> int:
        if FREE not in self._links:
            self._links = np.pad(self._links, (0, GROWTH), constant_values=FREE)
            self._inverse = np.pad(self._inverse, (0, GROWTH))
            self._reliance = np.pad(self._reliance, (0, GROWTH))
        return self._place_of(FREE)
