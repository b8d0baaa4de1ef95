"""`phy.zero_forcing.clzf` from the cluster's Gram matrix, mostly without an eigendecomposition."""

import numpy as np

from cfran.common.arrays import Array, diagonal, eigh, energy, hermitian
from cfran.common.kernels.partial_channels import PartialChannels
from cfran.common.phy.zero_forcing import COLINEAR, IN_SPAN, RANK_TOLERANCE

LOADING = 3 * RANK_TOLERANCE**2  # 3 is about the largest eigenvalue of unit columns' Gram matrix
MOST_UNDECIDED = 1e-10  # below it, a projection's error is under 10⁻⁴ of its length


def clzf(channels: PartialChannels) -> Array:
    """x, (B, known UEs), such that Ĥx is the vector."""
    gram = channels.gram()
    lengths = np.sqrt(diagonal(gram).real)
    scales = (lengths > 0) / np.where(lengths > 0, lengths, 1)
    mix: Array = scales.astype(complex)
    if channels.known == 1:
        return mix
    overlaps = gram[:, 1:, 0] * scales[:, 1:] * scales[:, :1]
    nulled = (np.abs(overlaps) <= COLINEAR) & (lengths[:, 1:] > 0)
    gram, overlaps, scales = gram[:, 1:, 1:], overlaps * nulled, scales[:, 1:] * nulled
    found, inexact = _by_cholesky(gram, lengths[:, 1:] * nulled, overlaps)
    if inexact.any():
        of_units = gram[inexact] * scales[inexact, None] * scales[inexact, :, None]
        found[inexact] = _by_eigenvectors(of_units, overlaps[inexact])
    mix[:, 1:] = -scales * found
    mix[energy(channels.times(mix)) < IN_SPAN**2, 1:] = 0
    return mix


def _by_eigenvectors(gram: Array, overlaps: Array) -> Array:
    """The coordinates of ĥ in the span of unit columns A, from AᴴA (B, n, n) and Aᴴĥ (B, n)."""
    squares, vectors = eigh(gram)
    in_rank = squares > RANK_TOLERANCE**2 * squares[:, -1:]
    inverse = in_rank / np.where(in_rank, squares, 1)
    found: Array = vectors @ (inverse[..., None] * (hermitian(vectors) @ overlaps[..., None]))
    return found[..., 0]


def _by_cholesky(gram: Array, lengths: Array, overlaps: Array) -> tuple[Array, Array]:
    """The same at a twentieth of the cost, and the mask of the slots in which it may differ.

    `gram` is of columns with these `lengths`; one of length 0 is left out. With a loading ε at the
    rank's tolerance, a solve keeps the share f = λ/(λ + ε) of each direction. Two more sharpen
    that to 3f² − 2f³, which is 0 or 1 to rounding unless λ is near ε.
    """
    from scipy.linalg.lapack import zposv, zpotrs  # only a DU gets here

    loaded = np.ascontiguousarray(gram.mT).mT  # each in Fortran's order
    loading = LOADING * lengths**2
    diagonal(loaded)[:] += np.where(lengths > 0, loading, 1e200)
    once, twice, thrice = np.empty((3, *overlaps.shape), complex)
    for slot, right in enumerate(lengths * overlaps):
        factor, once[slot], _ = zposv(loaded[slot], right, lower=True, overwrite_a=True)
        twice[slot] = zpotrs(factor, loading[slot] * once[slot], lower=True)[0]
        thrice[slot] = zpotrs(factor, loading[slot] * twice[slot], lower=True)[0]
    found = lengths * (once + twice - 2 * thrice)
    undecided = LOADING * energy(lengths * (twice - thrice))  # ĥ's energy, weighed by f³(1 − f)³
    left = np.maximum(1 - np.vecdot(overlaps, found).real, IN_SPAN**2)
    return found, undecided > MOST_UNDECIDED * left
