"""A slot's messages as they cross a link with a capacity, and back.

`bits` (u,) are those of the edges between one RU and one DU. A silent edge, of 0 bits, sends
nothing, and reads as zeros. Without bits, messages cross as they are.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy import quantisation
from cfran.common.phy.quantisation import pack_rows, side_bits, unpack_rows
from cfran.proto import messages as m


def pack_symbols(samples: Array, payload_bits: int, bits: Array | None) -> Array:
    return quantisation.pack(samples, payload_bits) if bits is None else pack_rows(samples, bits)


def unpack_symbols(packed: Array, payload_bits: int, bits: Array | None, count: int) -> Array:
    if bits is None:
        return quantisation.unpack(packed, payload_bits, count)
    return unpack_rows(packed, bits, count)


def quantise_report(report: m.Report, bits: Array | None) -> m.Report:
    if bits is None:
        return report
    values = _of_active_edges(report, bits, "norms", "noises")
    if report.scalars is not None:
        values["scalars"] = pack_rows(report.scalars, side_bits(bits))
    if report.residuals is not None:  # their roots, two to a complex sample
        roots = np.pad(
            np.sqrt(report.residuals), [(0, 0), (0, 0), (0, report.residuals.shape[-1] % 2)]
        )
        values["residuals"] = pack_rows(roots.astype(float).view(complex), side_bits(bits))
    return replace(report, **values)


def dequantise_report(report: m.Report, bits: Array, ues: int, sounded: int) -> m.Report:
    """The RU serves `ues`, and has sounded `sounded`."""
    values = _of_all(report, bits, "norms", "noises")
    if report.scalars is not None:
        values["scalars"] = unpack_rows(report.scalars, side_bits(bits), ues)
    if report.residuals is not None:
        roots = unpack_rows(report.residuals, side_bits(bits), -(-sounded // 2))
        values["residuals"] = roots.view(np.float32)[..., :sounded] ** 2
    return replace(report, **values)


def quantise_weights(answer: m.Steering, bits: Array | None) -> m.Steering:
    if bits is None:
        return answer
    return replace(answer, **_of_active_edges(answer, bits, "powers", "weights"))


def dequantise_weights(answer: m.Steering, bits: Array | None) -> m.Steering:
    if bits is None:
        return answer
    return replace(answer, **_of_all(answer, bits, "powers", "weights"))


def _of_active_edges(message: object, bits: Array, *names: str) -> dict[str, Any]:
    """Those of these fields (B, u) that are set, without silent edges and in single precision."""
    return {
        name: values[:, bits > 0].astype(np.complex64 if np.iscomplexobj(values) else np.float32)
        for name in names
        if (values := getattr(message, name)) is not None
    }


def _of_all(message: object, bits: Array, *names: str) -> dict[str, Any]:
    fields = {}
    for name in names:
        if (values := getattr(message, name)) is not None:
            fields[name] = np.zeros((len(values), len(bits)), values.dtype)
            fields[name][:, bits > 0] = values
    return fields
