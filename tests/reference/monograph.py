"""The monograph's clusters, combiners and DL rules, loop by loop, on a frame's recorded arrays."""

import numpy as np
from scipy.linalg import block_diag


def dcc(gains, pilot_count):
    """Each UE's pilot, its master, and its set of RUs."""
    rus, ues = gains.shape
    masters, pilots = [int(np.argmax(gains[:, k])) for k in range(ues)], []
    for k in range(ues):
        costs = [
            sum(gains[masters[k], j] for j in range(k) if pilots[j] == t)
            for t in range(pilot_count)
        ]
        pilots.append(k if k < pilot_count else int(np.argmin(costs)))
    clusters = [{master} for master in masters]
    for ru in range(rus):
        for t in set(pilots):
            clusters[
                max((k for k in range(ues) if pilots[k] == t), key=lambda k: gains[ru, k])
            ].add(ru)
    return pilots, masters, clusters


def error_covariances(frame, pilot_count):
    errors = np.zeros_like(frame.covariances, complex)
    for ru, of_ru in enumerate(frame.covariances.astype(complex)):
        for k, own in enumerate(of_ru):
            observed = of_ru[frame.pilots == frame.pilots[k]].sum(axis=0)
            errors[ru, k] = own - own @ np.linalg.solve(
                observed + np.eye(len(own)) / pilot_count, own
            )
    return errors


def partners(frame, k):
    return np.flatnonzero(frame.serves[frame.serves[:, k]].any(axis=0))


def mmse_vector(frame, errors, slot, k, rus, ues):
    """On the antennas of these RUs, against these UEs: (RUs, M)."""
    estimates = frame.estimates[slot, rus].astype(complex)
    matrix = np.eye(estimates[..., 0].size, dtype=complex)
    for j in ues:
        h = estimates[..., j].ravel()
        matrix += frame.ul_powers[j] * (np.outer(h, h.conj()) + block_diag(*errors[rus, j]))
    own = np.sqrt(frame.ul_powers[k]) * estimates[..., k]
    return np.linalg.solve(matrix, own.ravel()).reshape(own.shape)


def used_ues(frame, combiner, ru, k):
    if combiner in ("central_mmse", "local_mmse"):
        return np.flatnonzero(frame.pilots >= 0)
    return partners(frame, k) if combiner.startswith("p_") else np.flatnonzero(frame.serves[ru])


def vectors(frame, errors, combiner):
    """(slots, L, M, K), before any weights and scaling."""
    found = np.zeros(frame.estimates.shape, complex)
    errors = errors * (combiner != "p_rzf")
    for slot, of_slot in enumerate(found):
        for k, cluster in enumerate(map(np.flatnonzero, frame.serves.T)):
            is_local = combiner in ("local_mmse", "lp_mmse", "local_mr")
            for rus in cluster[:, None] if is_local else [cluster]:
                ues = [] if combiner == "local_mr" else used_ues(frame, combiner, rus[0], k)
                of_slot[rus, :, k] = mmse_vector(frame, errors, slot, k, rus, ues)
    return found


def lsfd(frame, local, k, ues):
    """One UE's weights, from the true channels of the frame's own slots."""
    rus = np.flatnonzero(frame.serves[:, k])
    g = np.einsum("slm,slmj->slj", local[..., k][:, rus].conj(), frame.channels[:, rus])
    g = g * np.sqrt(frame.ul_powers)
    matrix = np.diag((np.abs(local[..., k][:, rus]) ** 2).sum(axis=2).mean(axis=0)).astype(complex)
    for j in ues:
        mean = g[..., j].mean(axis=0)
        matrix += np.outer(mean, mean.conj()) + np.diag(g[..., j].var(axis=0))
    return np.linalg.solve(matrix, g[..., k].mean(axis=0))


def nominal_gains(frame, errors, combiner):
    """(slots, whose combiner, who is heard)."""
    slots, _, _, ues = frame.vectors.shape
    theta = np.zeros((slots, ues, ues))
    for slot, k, j in np.ndindex(theta.shape):
        known = 0
        for ru in np.flatnonzero(frame.serves[:, k]):
            v, is_used = frame.vectors[slot, ru, :, k], j in used_ues(frame, combiner, ru, k)
            known += is_used * np.vdot(v, frame.estimates[slot, ru, :, j])
            theta[slot, k, j] += np.vdot(
                v, (errors if is_used else frame.covariances)[ru, j] @ v
            ).real
        theta[slot, k, j] += abs(known) ** 2
    return theta


def fractional(gains, serves, energies, limit):
    """Each UE's mean power."""
    ues = range(gains.shape[1])
    omega = [energies[:, k].max() / energies[:, k].sum() for k in ues]
    a = [(gains[serves[:, k], k].sum() * omega[k]) ** -0.5 for k in ues]
    loads = [sum(a[j] * omega[j] for j in np.flatnonzero(row)) for row in serves]
    return np.array(
        [limit * a[k] / max(loads[ru] for ru in np.flatnonzero(serves[:, k])) for k in ues]
    )


def hardening(amplitudes, noises):
    """From (slots, who listens, who is heard), and each listener's mean noise."""
    signal = np.abs(np.einsum("skk->k", amplitudes) / len(amplitudes)) ** 2
    total = (np.abs(amplitudes) ** 2).sum(axis=2).mean(axis=0)
    return np.log2(1 + signal / (total - signal + noises))


def estimated(frame, errors):
    v, p = frame.vectors.astype(complex), frame.ul_powers
    powers = np.abs(np.einsum("slmk,slmj->skj", v.conj(), frame.estimates)) ** 2 * p
    noise = 1 + np.einsum("slmk,ljmn,slnk,j->sk", v.conj(), errors, v, p, optimize=True).real
    own = np.einsum("skk->sk", powers)
    return np.log2(1 + own / (powers.sum(axis=2) - own + noise)).mean(axis=0)
