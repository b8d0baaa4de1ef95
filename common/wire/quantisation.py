"""A slot's messages as they cross a link with a capacity, and back.

`widths` (u,) are those of the edges between one RU and one DU. A silent edge, of width 0, sends
nothing, and reads as zeros. Without widths, messages cross as they are.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy import quantisation
from cfran.common.phy.quantisation import pack_rows, side_bits, unpack_rows
from cfran.proto import messages as m


def pack_symbols(samples: Array, bits: int, widths: Array | None) -> Array:
    return quantisation.pack(samples, bits) if widths is None else pack_rows(samples, widths)


def unpack_symbols(packed: Array, bits: int, widths: Array | None, count: int) -> Array:
    if widths is None:
        return quantisation.unpack(packed, bits, count)
    return unpack_rows(packed, widths, count)


def quantise_report(report: m.Report, widths: Array | None) -> m.Report:
    if widths is None:
        return report
    values = _of_active_edges(report, widths, "norms", "noises")
    if report.scalars is not None:
        values["scalars"] = pack_rows(report.scalars, side_bits(widths))
    if report.residuals is not None:  # their roots, two to a complex sample
        roots = np.pad(
            np.sqrt(report.residuals), [(0, 0), (0, 0), (0, report.residuals.shape[-1] % 2)]
        )
        values["residuals"] = pack_rows(roots.astype(float).view(complex), side_bits(widths))
    return replace(report, **values)


def dequantise_report(report: m.Report, widths: Array, ues: int, sounded: int) -> m.Report:
    """The RU serves `ues`, and has sounded `sounded`."""
    values = _of_all(report, widths, "norms", "noises")
    if report.scalars is not None:
        values["scalars"] = unpack_rows(report.scalars, side_bits(widths), ues)
    if report.residuals is not None:
        roots = unpack_rows(report.residuals, side_bits(widths), -(-sounded // 2))
        values["residuals"] = roots.view(np.float32)[..., :sounded] ** 2
    return replace(report, **values)


def quantise_weights(steering: m.Steering, widths: Array | None) -> m.Steering:
    if widths is None:
        return steering
    return replace(steering, **_of_active_edges(steering, widths, "powers", "weights"))


def dequantise_weights(steering: m.Steering, widths: Array | None) -> m.Steering:
    if widths is None:
        return steering
    return replace(steering, **_of_all(steering, widths, "powers", "weights"))


def _of_active_edges(message: object, widths: Array, *names: str) -> dict[str, Any]:
    """Those of these fields (B, u) that are set, without silent edges and in single precision."""
    return {
        name: values[:, widths > 0].astype(np.complex64 if np.iscomplexobj(values) else np.float32)
        for name in names
        if (values := getattr(message, name)) is not None
    }


def _of_all(message: object, widths: Array, *names: str) -> dict[str, Any]:
    fields = {}
    for name in names:
        if (values := getattr(message, name)) is not None:
            fields[name] = np.zeros((len(values), len(widths)), values.dtype)
            fields[name][:, widths > 0] = values
    return fields
