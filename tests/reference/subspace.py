"""Outlier pursuit as Xu, Caramanis and Sanghavi publish it, and the paper's subspace steps."""

import numpy as np


def outlier_pursuit(y, weight):
    """Accelerated proximal gradient with continuation; returns the low-rank part of y (M x S)."""
    y = np.asarray(y, complex)
    low, low_before = np.zeros_like(y), np.zeros_like(y)
    outliers, outliers_before = np.zeros_like(y), np.zeros_like(y)
    t = t_before = 1.0
    mu = 0.99 * np.linalg.norm(y, 2)
    mu_floor = 1e-5 * mu
    tolerance = 1e-6 * np.linalg.norm(y)
    for _ in range(5000):
        momentum = (t_before - 1) / t
        low_ahead = low + momentum * (low - low_before)
        outliers_ahead = outliers + momentum * (outliers - outliers_before)
        half_gradient = (low_ahead + outliers_ahead - y) / 2
        low_before, outliers_before = low, outliers

        u, s, vh = np.linalg.svd(low_ahead - half_gradient, full_matrices=False)
        low = (u * np.maximum(s - mu / 2, 0)) @ vh
        columns = outliers_ahead - half_gradient
        norms = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
        outliers = columns * np.maximum(1 - weight * mu / 2 / norms, 0)

        t_before, t = t, (1 + np.sqrt(4 * t * t + 1)) / 2
        mu = max(0.9 * mu, mu_floor)
        shift = low + outliers - low_ahead - outliers_ahead
        low_slope = np.linalg.norm(2 * (low_ahead - low) + shift)
        outlier_slope = np.linalg.norm(2 * (outliers_ahead - outliers) + shift)
        if np.hypot(low_slope, outlier_slope) <= tolerance:
            break
    return low


def objective(y, low, weight):
    y, low = np.asarray(y, complex), np.asarray(low, complex)
    nuclear = np.linalg.svd(low, compute_uv=False).sum()
    return nuclear + weight * np.linalg.norm(y - low, axis=0).sum()


def dft(antennas):
    f = np.zeros((antennas, antennas), complex)
    for m in range(antennas):
        for n in range(antennas):
            f[m, n] = np.exp(-2j * np.pi * m * n / antennas) / np.sqrt(antennas)
    return f


def dominant_basis(h):
    """Left singular vectors up to the largest gap between singular values."""
    u, s, _ = np.linalg.svd(np.asarray(h, complex))
    s = list(s) + [0.0] * (len(u) - len(s))
    gaps = [s[i] - s[i + 1] for i in range(len(s) - 1)]
    return u[:, : 1 + int(np.argmax(gaps)) if gaps else 1]


def nearest_dft_basis(basis):
    f = dft(len(basis))
    fit = [np.linalg.norm(basis.conj().T @ f[:, i]) ** 2 for i in range(len(f))]
    return f[:, sorted(np.argsort(fit)[::-1][: basis.shape[1]])]


def quality(covariance, basis):
    """Power efficiency and normalised Frobenius error of a subspace estimate."""
    estimate = np.trace(covariance).real / basis.shape[1] * basis @ basis.conj().T
    efficiency = np.trace(covariance @ estimate).real / np.trace(covariance @ covariance).real
    return efficiency, np.linalg.norm(covariance - estimate) / np.linalg.norm(covariance)
