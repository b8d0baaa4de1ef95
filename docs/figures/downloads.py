"""Draws downloads.png beside this file: file throughput against load, with and without clusters."""

from pathlib import Path

from matplotlib.figure import Figure

import cfran
from cfran.scenarios import resolve

FILES_PER_S = [0.25, 0.5, 1, 2, 3, 4]

results = [
    cfran.run(resolve("downloads", [("topologies", 4), ("traffic.dl_files_per_s", each)]))
    for each in FILES_PER_S
]
file_mbit = results[0].scenario.traffic.file_bits / 1e6
loads = [each * file_mbit for each in FILES_PER_S]
figure = Figure(figsize=(6.4, 3.8), layout="constrained")
axes = figure.subplots()
for index, name in enumerate(results[0].schemes):
    found = [each.schemes[name].mac.files.dl.mbit_s for each in results]
    label, colour = name.replace("l_f", "l-f").replace("_", " "), f"C{index}"
    axes.plot(loads, [each.mean for each in found], "o-", color=colour, label=f"{label}, mean")
    axes.plot(loads, [each.p5 for each in found], "s--", color=colour, label=f"{label}, 5%")
    print(name, *(f"{each.mean:.1f}/{each.p5:.1f}" for each in found))
for load, result in zip(loads, results, strict=True):
    print(load, *(text[:45] for text in result.warnings))
axes.set(xlabel="offered to each UE, in Mbit/s", ylabel="file throughput, in Mbit/s")
axes.set(xlim=0, ylim=0)
axes.grid(alpha=0.3)
figure.legend(loc="outside upper center", ncols=2, frameon=False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=130)
