"""Samples as sounders and simulators save them: with empty subcarriers, or with other axes."""

import numpy as np

from cfran.common.arrays import Array, power

IF_IMPULSE_RESPONSE = (
    "If the last axis holds the paths or taps of an impulse response, the rates are wrong: save "
    "the frequency response, numpy.fft.fft(h), or paths as gain, azimuth_deg and zenith_deg"
)


def without_empty_samples(h: Array, warnings: list[str]) -> Array:
    """A sample that is 0 or NaN in every link, such as a guard subcarrier, is no channel."""
    used = ((h != 0) & ~np.isnan(h)).any(axis=(0, 1, 2))
    if used.all() or not used.any():
        return h
    warnings.append(
        f"has h with {np.count_nonzero(~used)} of its {len(used)} samples empty in every link. "
        f"They are left out, which is right for unused subcarriers. {IF_IMPULSE_RESPONSE}"
    )
    return h[..., used]


def sample_warnings(h: Array, had_three_axes: bool) -> list[str]:
    powers = power(h)
    by_antenna, by_sample = (powers.mean(axis=axis, dtype=float) for axis in (3, 2))
    exists = by_sample.any(axis=-1)
    if not exists.any():
        return []
    texts = [
        _of_real_numbers(h, powers, exists),
        _of_antennas(by_antenna[exists], h.shape),
        _of_last_axis(by_sample[exists]),
        _of_three_axes(powers[..., 0]) if had_three_axes else None,
    ]
    return [text for text in texts if text]


def _of_real_numbers(h: Array, powers: Array, exists: Array) -> str | None:
    """A channel that is made by hand may well be real, with few sizes or one for each link."""
    if h.imag.any() or len(np.unique(powers)) <= 4:
        return None
    least = powers.min(axis=(2, 3), where=powers > 0, initial=np.inf)
    if np.mean((powers.max(axis=(2, 3)) > 1.001 * least)[exists]) <= 0.5:
        return None
    return (
        f"has h of shape {h.shape} with real numbers only, but a channel is complex. If the real "
        "and imaginary parts (I and Q) lie along an axis, join them, as h[..., 0::2] + 1j * "
        "h[..., 1::2] does for the last. If these are magnitudes, use network.gains_db"
    )


def _of_antennas(by_antenna: Array, shape: tuple[int, ...]) -> str | None:
    """The antennas of one array, (links, M), get about the same mean power."""
    if shape[3] < 4 or np.median(by_antenna.min(axis=1) / by_antenna.max(axis=1)) > 0.01:
        return None
    return (
        f"has h of shape {shape}, whose power differs by over 20 dB along the third axis. "
        "Its axes are read as (RUs, UEs, antennas, samples); are they in that order?"
    )


def _of_last_axis(by_sample: Array) -> str | None:
    """Subcarriers and snapshots, (links, N), differ by fading alone. Paths and taps do not."""
    links, count = by_sample.shape
    if gaps := np.count_nonzero(~by_sample.all(axis=1)):
        return (
            f"has h with samples of 0 in {gaps} of its {links} links, which are drawn as slots "
            "without a signal. Keep only the samples that were measured, the same number for "
            f"each UE. {IF_IMPULSE_RESPONSE}"
        )
    shares = by_sample / by_sample.mean(axis=1, keepdims=True)
    quarter = max(1, count // 4)
    decay = shares[:, :quarter].mean(axis=1) / shares[:, -quarter:].mean(axis=1)
    # Fading alone can do any of these to a few links, or to a few samples.
    is_peaked = count >= 8 and np.median(shares) < 0.03
    if is_peaked or (links >= 8 and np.quantile(decay, 0.2) > 4):
        return f"has h with most of each link's power in a few samples. {IF_IMPULSE_RESPONSE}"
    if links >= 4 and (faint := np.count_nonzero(np.quantile(shares, 0.8, axis=0) < 0.01)):
        return (
            f"has h with {faint} of its {count} samples over 20 dB weaker than the rest. If they "
            "are unused subcarriers, which hold only noise, set them to 0 or leave them out"
        )
    return None


def _of_three_axes(powers: Array) -> str | None:
    """MATLAB drops a last axis of 1, so three axes may be right. The links' gains then differ."""
    powers = powers[:, powers.all(axis=(0, 2))]
    rus, ues, antennas = powers.shape
    if ues < 4 or antennas < 2:
        return None
    levels_db = 10 * np.log10(powers, dtype=float)
    links_db = levels_db.mean(axis=2)
    # The variance that fading gives to a link's mean level, twice over, and some for rounding.
    by_chance = 2 * levels_db.var(axis=2, ddof=1).mean() / antennas + 1e-6
    if rus * (ues - 1) >= 12 and links_db.var(axis=1, ddof=1).mean() < by_chance:
        alike = "all its UEs have the same gains"
    elif (
        rus > 1
        and min(ues, antennas) >= 6
        and np.mean(np.diff(links_db[:2], axis=0) ** 2) < (2 * by_chance)
    ):
        alike = "its first two RUs have the same gains"
    else:
        return None
    return (
        f"has h with three axes, which are read as RUs, UEs and antennas, but {alike}. If they "
        "are others, such as (RUs × antennas, realisations, UEs), reshape h to (RUs, UEs, "
        "antennas, samples), as docs/channels.md shows for the textbook's H"
    )
