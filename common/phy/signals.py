"""Data symbols on their way through the channel."""

import numpy as np

from cfran.common.arrays import Array, hermitian


def uplink_signal(channels: Array, ul_powers: Array, symbols: Array, noise: Array) -> Array:
    """What the RUs' antennas receive (the paper's equations 1 and 9).

        y_ℓ = Σ_j √p_j·h_ℓj·s_j + z_ℓ

    channels: (R, B, M, K). ul_powers: (K,), p. symbols: (B, K, T). noise: (R, B, M, T).
    Returns (R, B, M, T).
    """
    signal: Array = noise + (channels * np.sqrt(ul_powers, dtype=noise.real.dtype)) @ symbols
    return signal


def local_detection(vectors: Array, received: Array) -> Array:
    """An RU's soft symbols, which the paper's equation 10 then combines.

        r_ℓk = v_ℓkᴴ·y_ℓ

    vectors: (..., M, U). received: (..., M, T). Returns (..., U, T).
    """
    soft: Array = hermitian(vectors) @ received
    return soft


def precoded_signal(vectors: Array, dl_powers: Array, symbols: Array) -> Array:
    """What RUs send (the x of the paper's equation 5).

        x_ℓ = Σ_k √q_k·u_ℓk·s_k

    vectors: (R, B, M, U). dl_powers: (R, B, U), q. symbols: (R, B, U, T). Returns (R, B, M, T).
    """
    signal: Array = (vectors * np.sqrt(dl_powers)[..., None, :]) @ symbols
    return signal


def downlink_signal(channels: Array, signals: Array) -> Array:
    """What the UEs receive from some RUs, before noise (the paper's equations 5 and 6).

        y_k = Σ_ℓ h_ℓkᴴ·x_ℓ

    channels: (R, B, M, K). signals: (R, B, M, T). Returns (B, K, T).
    """
    received: Array = (hermitian(channels) @ signals).sum(axis=0)
    return received
