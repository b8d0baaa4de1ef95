"""Draws calibration.png beside this file: the DL's mean against the frames between calibrations."""

from pathlib import Path

from matplotlib.figure import Figure

import cfran
from cfran.scenarios import resolve

EVERY, DRIFTS_DEG = [1, 2, 4, 8, 16, 32], [1, 3, 10]
FREE = {"ru_phase_sd_deg": "uniform"}


def dl_means(hardware):
    changes = [("topologies", 4), ("slots", 2), ("time.frames", 32), ("hardware", hardware)]
    result = cfran.run(resolve("calibration", changes))
    return {name: scheme.dl_rate.mean() for name, scheme in result.schemes.items()}


whole, never = dl_means({}), dl_means(FREE | {"ru_drift_deg": DRIFTS_DEG[-1]})
figure = Figure(figsize=(8, 3.6), layout="constrained")
panels = dict(zip(whole, figure.subplots(1, 2, sharey=True), strict=True))
for drift, marker in zip(DRIFTS_DEG, "os^", strict=True):
    keys = FREE | {"ru_drift_deg": drift, "calibration": "ue_reports"}
    means = [dl_means(keys | {"calibrate_every": every}) for every in EVERY]
    for name, axes in panels.items():
        shares = [each[name] / whole[name] for each in means]
        axes.plot(EVERY, shares, marker=marker, label=f"drift of {drift}° a frame")
        print(name, drift, *(f"{share:.3f}" for share in shares))
for name, axes in panels.items():
    axes.axhline(never[name] / whole[name], color="gray", linestyle="--", label="no calibration")
    axes.set(title=name, xlabel="frames between calibrations", xscale="log")
    axes.set_xticks(EVERY, map(str, EVERY))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    print(name, f"{whole[name]:.2f} bit/s/Hz; no calibration {never[name] / whole[name]:.3f}")
panels["irc"].set_ylabel("share of the DL mean without errors")
panels["irc"].legend(loc="lower left")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=130)
