"""`cfran.save_channels`: a channel file from arrays, Sionna RT, DeepMIMO or another such file."""

import io
import warnings
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cfran.common.arrays import Array
from cfran.common.channel_files import drop_axis_of, read_channels
from cfran.common.channel_files.archives import unpack
from cfran.common.channel_files.lost_paths import lost_paths_warnings
from cfran.common.channel_files.model import AXES, MAIN
from cfran.common.channel_files.shapes import ANGLES, with_all_axes
from cfran.common.errors import InputError
from cfran.common.runtime.files import write_whole
from cfran.common.scenario import limits
from cfran.common.scenario.drops import DropAxis
from cfran.common.scenario.text import read_bytes
from cfran.inputs import deepmimo

PATH_ARRAYS = ("gain", *ANGLES)
ENDINGS = (".npz", ".mat")
End = Literal["transmitters", "receivers"]


def save_channels(
    path: str | PathLike[str],
    paths: Any = None,
    *,
    gain: ArrayLike | None = None,
    azimuth_deg: ArrayLike | None = None,
    zenith_deg: ArrayLike | None = None,
    covariance: ArrayLike | None = None,
    h: ArrayLike | None = None,
    deepmimo_channel: Any = None,
    ru_xyz: ArrayLike | None = None,
    ue_xyz: ArrayLike | None = None,
    carrier_ghz: float | None = None,
    rus: End = "transmitters",
    strongest: int | None = None,
    linked_only: bool = False,
    note: str | None = None,
    drop_axis: DropAxis | None = None,
) -> str:
    """Writes a .npz or .mat file for `network.channels`, and returns its id.

    Give one of:

    - `paths`: Sionna RT's, whose `rus` are its transmitters or its receivers; or what
      `deepmimo.load` returned; or the name of another channel file, of any kind;
    - `deepmimo_channel`: what `deepmimo.load` returned, after its `compute_channels`;
    - `gain`, `azimuth_deg` and `zenith_deg`, each (RUs, UEs, paths);
    - `covariance`, (RUs, UEs, antennas, antennas);
    - `h`, (RUs, UEs, antennas, samples).

    `strongest` keeps that many paths of each link, and `linked_only` the UEs that have a link.
    With `drop_axis`, "first" or "last", the arrays have one more axis there, with a drop for each
    topology. The file keeps that order, so give its scenarios the same `network.drop_axis`.
    A `note`, such as a credit, is stored as it is.
    What cfran could not read is refused, and nothing is written.
    """
    file = Path(path).expanduser()
    check_ending(file)
    given = {"gain": gain, "azimuth_deg": azimuth_deg, "zenith_deg": zenith_deg}
    has_arrays = any(each is not None for each in (*given.values(), covariance, h))
    if has_arrays + (paths is not None) + (deepmimo_channel is not None) > 1:
        raise InputError("give paths, deepmimo_channel or arrays of channels, but only one of them")
    given |= {"covariance": covariance, "h": h, "ru_xyz": ru_xyz, "ue_xyz": ue_xyz}
    given |= {"carrier_ghz": carrier_ghz, "note": note}
    if drop_axis := drop_axis_of({"network": {"drop_axis": drop_axis}}):
        if not (has_arrays or isinstance(paths, str | PathLike)):
            raise InputError("drop_axis needs arrays of channels, or the name of a channel file")
        if linked_only:
            raise InputError("linked_only cannot go with drop_axis: all drops need as many UEs")
    arrays = {} if paths is None else _from_source(paths, rus, drop_axis)
    if deepmimo_channel is not None:
        arrays = deepmimo.from_channels(deepmimo_channel)
    arrays |= {name: _array(name, value) for name, value in given.items() if value is not None}
    if strongest is not None:
        arrays |= strongest_paths(arrays, strongest, drop_axis)
    if linked_only:
        arrays |= _of_linked_ues(arrays)
    # Checked as .npz first: in a .mat file, an array that lacks an axis would pass.
    data = _packed(arrays, ".npz")
    checked = read_channels(data, f"{file} was not written: it", drop_axis)
    if file.suffix.lower() == ".mat":
        data = _packed(arrays, ".mat")
        checked = read_channels(data, f"{file} was not written: it", drop_axis)
    for text in checked.warnings:
        warnings.warn(f"{file} {text}", stacklevel=2)
    write_whole({file: data})
    return checked.id


def check_ending(file: Path) -> None:
    if file.suffix.lower() not in ENDINGS:
        raise InputError(f"the name of a channel file ends in .npz or .mat, and {file} does not")


def _from_source(source: Any, rus: End, drop_axis: DropAxis | None) -> dict[str, Array]:
    if isinstance(source, str | PathLike):
        data = read_bytes(Path(source).expanduser(), limits.CHANNEL_FILE_BYTES)
        # The copy lacks the note by which these would be known.
        for text in lost_paths_warnings(read_channels(data, str(source), drop_axis).id, data):
            warnings.warn(f"{source} {text}", stacklevel=3)
        arrays = unpack(data, drop_axis)
        return {name: with_all_axes(name, each, bool(drop_axis)) for name, each in arrays.items()}
    if not deepmimo.is_deepmimo(source):
        return from_sionna(source, rus)
    if rus != "transmitters":
        raise InputError("DeepMIMO's base stations are the RUs; leave out rus")
    return deepmimo.from_paths(source)


def _of_linked_ues(arrays: dict[str, Array]) -> dict[str, Array]:
    """Arrays that do not fit together are left as they are, for the file's checks to name."""
    main = next((arrays[name] for name in MAIN.values() if name in arrays), np.zeros(0))
    if main.ndim < 2:
        return {}
    linked = ((main != 0) & ~np.isnan(main)).any(axis=(0, *range(2, main.ndim)))
    kept = {
        name: values[:, linked]
        for name, values in arrays.items()
        if AXES.get(name, ())[:2] == ("RUs", "UEs") and values.shape[:2] == main.shape[:2]
    }
    sites = np.atleast_2d(arrays.get("ue_xyz", []))
    if by_row := [each for each in (sites, sites.T) if len(each) == len(linked) and each.size]:
        kept["ue_xyz"] = by_row[0][linked]
    return kept if linked.any() else {}


def from_sionna(paths: Any, rus: End = "transmitters") -> dict[str, Array]:
    """The paths between the first antennas of each pair, with the scene's angles at the RU."""
    if not (hasattr(paths, "cir") and hasattr(paths, "sources")):
        raise InputError(
            "paths must be Sionna RT's Paths, DeepMIMO's datasets or a file's name, not "
            f"{type(paths).__name__}; give arrays by name, as h=…, covariance=… or gain=…"
        )
    if rus not in ("transmitters", "receivers"):
        raise InputError(f"rus must be transmitters or receivers, not {rus!r:.60}")
    sending = rus == "transmitters"

    def by_link(values: Any) -> Array:
        """From (receivers, [antennas,] transmitters, [antennas,] paths)."""
        array: Array = np.asarray(values)
        array = array[:, 0, :, 0] if array.ndim == 5 else array
        return array.swapaxes(0, 1) if sending else array

    def centres(points: Any, count: int) -> Array:
        middles: Array = np.asarray(points).T.reshape(count, -1, 3).mean(axis=1)
        return middles

    if paths.tau.shape[-1]:
        baseband, _ = paths.cir(normalize_delays=False, out_type="numpy")
        angles = (paths.phi_t, paths.theta_t) if sending else (paths.phi_r, paths.theta_r)
        found = [by_link(baseband[..., 0]), *(np.degrees(by_link(each)) for each in angles)]
    else:
        nothing = by_link(np.zeros((paths.num_rx, paths.num_tx, 1), np.float32))
        found = [nothing.astype(np.complex64), nothing, nothing]
    ends = centres(paths.sources, paths.num_tx), centres(paths.targets, paths.num_rx)
    arrays = dict(zip(PATH_ARRAYS, found, strict=True))
    arrays |= dict(zip(("ru_xyz", "ue_xyz"), ends if sending else ends[::-1], strict=True))
    if (carrier_hz := getattr(paths, "_frequency", None)) is not None:  # it has no public name
        arrays["carrier_ghz"] = np.array(round(np.asarray(carrier_hz).item() / 1e9, 5))
    return arrays


def strongest_paths(
    arrays: dict[str, Array], count: int, drop_axis: DropAxis | None = None
) -> dict[str, Array]:
    """Each link's `count` strongest, in that order, padded with zeros where it has fewer."""
    shapes = {arrays[name].shape if name in arrays else () for name in PATH_ARRAYS}
    if count < 1 or len(shapes) > 1 or len(shapes.pop()) != 3 + bool(drop_axis):
        raise InputError(
            "strongest must be 1 or more, and needs gain, azimuth_deg and zenith_deg "
            "of one shape, (RUs, UEs, paths)"
        )
    amplitudes = np.nan_to_num(np.abs(arrays["gain"]))
    axis = -2 if drop_axis == "last" else -1  # of the paths
    order = np.argsort(-amplitudes, axis, kind="stable")
    order = order.take(range(min(count, order.shape[axis])), axis)
    used = np.take_along_axis(amplitudes, order, axis) > 0
    return {
        name: np.where(used, np.take_along_axis(arrays[name], order, axis), 0)
        for name in PATH_ARRAYS
    }


def _array(name: str, value: Any) -> Array:
    try:
        array = np.asarray(value)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{name} is not one array; pad its links to one length ({error})"
        ) from None
    if array.dtype.kind not in ("U" if name == "note" else "iufc"):
        raise InputError(f"{name} must be {'text' if name == 'note' else 'an array of numbers'}")
    return array


def _packed(arrays: dict[str, Any], ending: str) -> bytes:
    file = io.BytesIO()
    if ending == ".npz":
        np.savez_compressed(file, **arrays)
    else:
        from scipy.io import savemat

        savemat(file, arrays, do_compression=True)
    return file.getvalue()
