"""A cluster's channel matrix without its zeros, for the combiners that need only ĤᴴĤ."""

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array


@dataclass(frozen=True)
class PartialChannels:
    """The cluster's matrix Ĥ, (B, C·M, known), which is mostly zeros, as its C RUs' blocks.

    Each block (B, M, U) comes with its `columns` (U,) in Ĥ, and its Gram matrix as (U·U, B): with
    the slots last, adding it in moves whole rows.
    """

    blocks: list[Array]
    grams: list[Array]
    columns: list[Array]
    known: int

    def stacked(self) -> Array:
        slots, antennas, _ = self.blocks[0].shape
        matrix = np.zeros((slots, len(self.blocks), antennas, self.known), complex)
        for ru, (block, at) in enumerate(zip(self.blocks, self.columns, strict=True)):
            matrix[:, ru][..., at] = block
        return matrix.reshape(slots, -1, self.known)

    def gram(self) -> Array:
        """ĤᴴĤ, (B, known, known)."""
        total = np.zeros((self.known**2, len(self.blocks[0])), complex)
        for gram, at in zip(self.grams, self.columns, strict=True):
            total[(at[:, None] * self.known + at).ravel()] += gram
        return total.T.reshape(-1, self.known, self.known)

    def times(self, mix: Array) -> Array:
        """Ĥx, (B, C·M), for x (B, known)."""
        pairs = zip(self.blocks, self.columns, strict=True)
        return np.concatenate([block @ mix[:, at, None] for block, at in pairs], axis=1)[..., 0]
