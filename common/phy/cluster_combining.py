"""What a cluster processor computes for its UE.

Its matrices have a column for each UE that the cluster knows. Column 0 is its own UE.
"""

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array, hermitian, solve_loaded


def interference(scalars: Array) -> Array:
    """GGᴴ, (B, C, C), from the scalars g = vᴴĥ, (B, C, known)."""
    others = scalars[..., 1:]
    gram: Array = others @ hermitian(others)
    return gram


def best_weights(signal: Array, gram: Array, noise: Array) -> Array:
    """w = (D + GGᴴ)⁻¹a, from a and the diagonal of D, both (..., C), and GGᴴ.

    With one slot's values this maximises the nominal SINR; with their means it is LSFD.
    """
    # A local vector of zero (a plug-in's way to sit out) would leave an empty row.
    return solve_loaded(gram, np.where(noise > 0, noise, 1), signal[..., None])[..., 0]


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


def mmse(channels: PartialChannels) -> Array:
    """(I + ĤĤᴴ)⁻¹ĥ is Ĥx with x = (I + ĤᴴĤ)⁻¹e₀, which is the smaller system."""
    return solve_loaded(channels.gram(), 1.0, np.eye(channels.known, 1))[..., 0]
