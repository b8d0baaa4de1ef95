"""Fits the structure of a regular array to scatter matrices, where they bear it out.

Plane waves on a calibrated array have a (block) Toeplitz covariance: about 2M or 4M unknowns in
place of M². Waves on the DFT's grid leave M. A measured covariance need have neither form, so
each fit's misfit is held against what sampling alone would leave.
"""

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array, diagonal, energy, folded_product, hermitian, trace
from cfran.common.phy.array import AntennaArray
from cfran.common.phy.lags import nearest_on_beams, wave_grid

# How many times its expected size a misfit may be, and the fit still be trusted in full:
WHITENED_MARGIN = 1.2
PLAIN_MARGIN = 2.0  # this misfit lies in a few strong directions, so it varies more
BEAM_MARGIN = 2.0
VALUES_AT_ONCE = 2**15
LOADING = 1e-14  # of a matrix's diagonal: it stays regular where rounding swallows the noise


@dataclass(frozen=True)
class Scatter:
    """Weighted means of yyᴴ, (U, M, M), and matrices that roughly whiten y.

    `variance` (U,), the sum of the squared weights, is that of an entry after whitening.
    """

    matrices: Array
    whitening: Array
    variance: Array
    self_whitened: bool = False  # by these very matrices, loaded, which leaves them under I

    def misfit(self, differences: Array, links: Array | slice = slice(None)) -> Array:
        """‖W·D·Wᴴ‖², from the differences D between some links' fits and their matrices."""
        whitening = self.whitening[links]
        return _squared(folded_product(whitening @ differences, whitening))


def toward_waves(scatter: Scatter, array: AntennaArray) -> tuple[Array, Array, Array]:
    """The matrices moved toward their Toeplitz fit, the unknowns left (U,), and the fit's misfit.

    The fit is least squares after whitening, so that a strong path does not bury the weak ones.
    """
    grid, matrices = wave_grid(array, least=True), scatter.matrices
    adjoint = hermitian(scatter.whitening)
    whitened = scatter.whitening @ matrices @ adjoint
    step = max(1, VALUES_AT_ONCE // len(grid.analyse) ** 2)
    parts = (slice(first, first + step) for first in range(0, len(matrices), step))
    spectra = [_spectra(grid.analyse @ adjoint[some], whitened[some]) for some in parts]
    # One product for each link: in a joint one, the rounding would depend on the other links.
    fitted = grid.covariances(np.concatenate(spectra)[:, None])[:, 0]

    unknowns, spare = len(grid.analyse), array.antennas**2 - len(grid.analyse)
    level = trace(whitened) / array.antennas if scatter.self_whitened else 1
    differences = fitted - matrices
    misfit = scatter.misfit(differences)
    excess = misfit / (WHITENED_MARGIN * spare * scatter.variance * level**2 + 1e-100)
    # Whitened, a fit that leaves out a strong path altogether hardly shows. Unwhitened it does.
    traces, fitted_traces = trace(matrices).clip(1e-50), trace(fitted).clip(1e-50)
    plain = _squared(fitted * (traces / fitted_traces)[:, None, None] - matrices) / traces**2
    excess = np.maximum(excess, plain / (PLAIN_MARGIN * scatter.variance))
    trust = excess.clip(1) ** -2
    moved = differences * trust[:, None, None] + matrices
    return moved, unknowns + (1 - trust) ** 2 * spare, misfit


def _spectra(waves: Array, targets: Array) -> Array:
    """The real p (U, G) for which Σᵢ pᵢ·bᵢbᵢᴴ is nearest each target, from bᵢᴴ (U, G, M)."""
    squares = np.square(folded_product(waves, waves))
    normal = squares + squares.mT  # 2·|bᵢᴴbⱼ|²
    diagonal(normal)[:] *= 1 + LOADING
    right = 2 * np.vecdot(waves.view(float), (waves @ targets).view(float))
    spectra: Array = np.linalg.solve(normal, right[..., None])
    return spectra[..., 0]


def on_beams(
    scatter: Scatter, array: AntennaArray, waves_misfit: Array, rus: list[slice]
) -> tuple[Array, Array]:
    """The mask (U,) of the links that should take the fit by DFT beams alone, and their fits.

    Each RU decides for all its links. It takes this fit if, in the mean over those links, it is
    about as good as the fit by all waves. Off the grid, its strongest link alone rules that out.
    """
    spare = len(wave_grid(array, least=True).analyse) - array.antennas
    matrices, sizes = scatter.matrices, np.array([ru.stop - ru.start for ru in rus])

    def fit(links: Array) -> tuple[Array, Array]:
        fitted = nearest_on_beams(matrices[links], array)
        added = scatter.misfit(fitted - matrices[links], links) - waves_misfit[links]
        return fitted, added / (spare * scatter.variance[links])

    powers, added = trace(matrices), np.full(len(matrices), np.inf)
    _, of_strongest = fit(np.array([ru.start + powers[ru].argmax() for ru in rus]))
    possible = (of_strongest < BEAM_MARGIN * sizes).repeat(sizes)
    fitted, added[possible] = fit(possible)
    is_good = np.repeat([added[ru].mean() < BEAM_MARGIN for ru in rus], sizes)
    return is_good, fitted[is_good[possible]]


def cholesky(matrices: Array) -> Array:
    loaded = matrices.copy()
    diagonal(loaded)[:] += LOADING * trace(matrices)[:, None]
    return np.linalg.cholesky(loaded)


def _squared(matrices: Array) -> Array:
    return energy(matrices.reshape(-1, matrices.shape[-1] ** 2))
