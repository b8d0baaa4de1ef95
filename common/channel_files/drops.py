"""A file of several drops. Each is checked as a file of its own would be."""

import math
from dataclasses import replace

from cfran.common.arrays import Array
from cfran.common.channel_files.contents import channels_from
from cfran.common.channel_files.model import AXES, ChannelFile, Shape, Unfit
from cfran.common.channel_files.shapes import check_shapes, main_array
from cfran.common.scenario import limits
from cfran.common.scenario.drops import DropAxis, by_drop


def check_drop_shapes(
    found: dict[str, Shape], others: list[str], axis: DropAxis, is_matlab: bool
) -> dict[str, Shape]:
    """The arrays to unpack, with their shapes. Positions without a drop axis hold for all drops."""
    main = main_array(found, others)
    counts: dict[str, int] = {}
    of_one = dict(found)
    for name, shape in found.items():
        is_channel, lacking = AXES[name][:2] == ("RUs", "UEs"), len(AXES[name]) + 1 - len(shape)
        if is_channel and AXES[name] == AXES[main]:
            # MATLAB saves no last axes of 1. Before a last drop axis, that would hide a mistake.
            if lacking < 0 or (lacking and not (is_matlab and axis == "first" and len(shape) > 2)):
                axes = ("drops", *AXES[name]) if axis == "first" else (*AXES[name], "drops")
                raise Unfit(
                    f"has {name} of shape {shape}, but with network.drop_axis {axis} its axes "
                    f"must be ({', '.join(axes)}). For one drop, leave that key out"
                )
        elif lacking or not name.endswith("_xyz"):
            continue
        counts[name], of_one[name] = (
            (shape[0], shape[1:]) if axis == "first" else (shape[-1], shape[:-1])
        )
    _check_counts(counts, main, found[main], axis)
    try:
        shapes = check_shapes(of_one, others, is_matlab)
    except Unfit as cause:
        raise Unfit(f"(one drop of it, with network.drop_axis {axis}) {cause}") from None
    for name in counts.keys() & shapes.keys():
        count = counts[name]
        shapes[name] = (count, *shapes[name]) if axis == "first" else (*shapes[name], count)
    return shapes


def _check_counts(counts: dict[str, int], main: str, shape: Shape, axis: DropAxis) -> None:
    for name, count in counts.items():
        if count != counts[main]:
            raise Unfit(
                f"has {counts[main]} drops in {main} but {count} in {name}. "
                f"Is the drop axis the {axis} of both, as network.drop_axis says?"
            )
    if not 1 <= counts[main] <= limits.TOPOLOGIES:
        raise Unfit(f"has {counts[main]:,} drops; it may have 1 to {limits.TOPOLOGIES:,}")
    if (size := math.prod(shape)) > limits.CHANNEL_VALUES:
        raise Unfit(
            f"has {main} of shape {shape}, which is {size:,} numbers; the limit is "
            f"{limits.CHANNEL_VALUES:,}. Keep fewer drops in one file"
        )


def split_drops(arrays: dict[str, Array], axis: DropAxis) -> list[dict[str, Array]]:
    """Each drop's arrays, from those whose shapes have passed."""
    own = {
        name: by_drop(values, axis)
        for name, values in arrays.items()
        if AXES[name][:2] == ("RUs", "UEs") or values.ndim == 3
    }
    drops = zip(*own.values(), strict=True)
    return [arrays | dict(zip(own, each, strict=True)) for each in drops]


def drops_from(file_id: str, arrays: dict[str, Array], axis: DropAxis) -> ChannelFile:
    drops: list[ChannelFile] = []
    warnings: list[str] = []  # of one drop only, since the others would repeat them
    for index, each in enumerate(split_drops(arrays, axis)):
        where = f"(drop {index}, counting from 0)"
        try:
            drops.append(channels_from(file_id, each))
        except Unfit as cause:
            raise Unfit(f"{where} {cause}") from None
        warnings = warnings or [f"{where} {text}" for text in drops[-1].warnings]
    return replace(drops[0], later_drops=tuple(drops[1:]), warnings=warnings)
