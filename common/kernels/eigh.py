"""`arrays.eigh` for a stack of small matrices with distinct eigenvalues, as noise makes them.

LAPACK spends most of its time on the eigenvectors, one matrix at a time. Here it finds only the
eigenvalues of a real tridiagonal matrix, and every other step works on the whole stack. A matrix
whose result fails a check is left to `arrays.eigh`. No matrix's result depends on the others.
"""

import numpy as np

from cfran.common import arrays
from cfran.common.arrays import Array, diagonal, energy, small_buffers

SIZES = range(12, 33)  # on smaller and on larger matrices, LAPACK is as fast
TOLERANCE = 1e-9  # how far from orthogonal a matrix's eigenvectors may be
LEAST_STEP = 1e-11  # over the matrix's norm; after a smaller β, the basis may not be orthogonal
UNDERFLOW = 1e-150  # the square of a smaller β loses digits


def eigh(matrices: Array) -> tuple[Array, Array]:
    """Eigenvalues (U, M), smallest first, and eigenvectors (U, M, M), of Hermitian (U, M, M)."""
    if matrices.shape[-1] not in SIZES:
        return arrays.eigh(matrices)
    with small_buffers(), np.errstate(all="ignore"):  # a division by 0 fails the checks
        basis, alpha, beta = _lanczos(matrices)
        values = _eigenvalues(alpha, beta)
        rows = _eigenvectors(alpha, beta, values)
        overlaps = rows @ rows.mT.copy()
        diagonal(overlaps)[:] -= 1
        is_good = np.square(overlaps).sum(axis=(1, 2)) < TOLERANCE**2
        is_good &= beta.min(axis=0) > LEAST_STEP * np.abs(values).max(axis=1) + UNDERFLOW
        vectors = (rows @ basis.view(float)).view(complex).mT
    if not is_good.all():
        values[~is_good], vectors[~is_good] = arrays.eigh(matrices[~is_good])
    return values, vectors


def _lanczos(matrices: Array) -> tuple[Array, Array, Array]:
    """The orthonormal basis q in which each matrix A is real and tridiagonal (Lanczos's method).

        β_i·q_{i+1} = A·q_i − α_i·q_i − β_{i−1}·q_{i−1}

    Returns the q as rows, (U, M, M), the diagonal α, (M, U), and β beside it, (M − 1, U).
    """
    count, size, _ = matrices.shape
    basis = np.empty((size, count, size), complex)
    alpha, beta, q = np.empty((size, count)), np.empty((size - 1, count)), basis.view(float)
    basis[0] = np.exp(1j * np.arange(size) ** 2) / size**0.5  # a chirp has a part in every beam
    for i in range(size):
        step = (matrices @ basis[i, ..., None]).mT
        rest = step[:, 0].view(float)
        alpha[i] = np.vecdot(q[i], rest)
        if i + 1 == size:
            break
        rest -= alpha[i, :, None] * q[i]
        if i:
            rest -= beta[i - 1, :, None] * q[i - 1]
        earlier = basis[: i + 1].swapaxes(0, 1)
        step -= (step.conj() @ earlier.mT).conj() @ earlier  # what rounding has left of these
        beta[i] = np.sqrt(energy(rest))
        np.divide(rest, beta[i, :, None], out=q[i + 1])
    return basis.swapaxes(0, 1), alpha, beta


def _eigenvalues(alpha: Array, beta: Array) -> Array:
    size, count = alpha.shape
    lower = np.zeros((count, size, size))
    diagonal(lower)[:] = np.nan_to_num(alpha.T)
    diagonal(lower[:, 1:, :-1])[:] = np.nan_to_num(beta.T)
    return np.linalg.eigvalsh(lower)


def _eigenvectors(alpha: Array, beta: Array, values: Array) -> Array:
    """Those of the tridiagonal matrices, as rows (U, M, M). Each entry follows from the one before.

    z_i / z_{i−1} = β_{i−1} / d_i,   d_i = λ − α_i − β_i² / d_{i+1}
    """
    entries = values.T.copy() - alpha[:, None]  # (entry, eigenvalue, U)
    for i in range(len(alpha) - 1, 0, -1):
        np.divide(beta[i - 1], entries[i], out=entries[i])
        entries[i - 1] -= beta[i - 1] * entries[i]
    entries[0] = 1
    for i in range(1, len(alpha)):
        entries[i] *= entries[i - 1]
    return arrays.unit(entries.T.copy())
