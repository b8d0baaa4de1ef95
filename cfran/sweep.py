"""`cfran sweep`: a scenario at every point of a grid of values."""

import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from cfran.common.errors import InputError
from cfran.common.policies.plugin_files import code_digest, names_in_files
from cfran.common.result import Result
from cfran.common.result.export import as_csv, file_figures
from cfran.common.result.model import Mac
from cfran.common.result.statistics import ci95
from cfran.common.result.views import plots, tables
from cfran.common.result.views.headline import has_files
from cfran.common.result.views.looks import Look, scheme_looks
from cfran.common.result.views.tables import ABSENT, Table, with_ends, with_interval
from cfran.common.scenario import Scenario, limits
from cfran.common.scenario.documents import parse_yaml
from cfran.common.scenario.functions import given_functions
from cfran.embedded import surrogates_for, workforce
from cfran.inputs.scenarios import folded_key
from cfran.orchestrator.jobs.campaign import Campaign, Progress, Shelf
from cfran.output import LongRun
from cfran.scenarios import Source, resolve

FILES = ("sweep.csv", "sweep.png", "sweep.pdf")
FIGURES = ["mean", "ci95", "median", "p5", "sum_se", "sum_se_ci95"]
FIGURES += ["measured", "measured_ci95", "fronthaul_mbit_s"]
FURTHER_FIGURES = ["outage", "p5_low", "p5_high", "fronthaul_peak_mbit_s"]
# Programs may read sweep.csv by position, so new columns go at the end.
COLUMNS = [f"{link}_{figure}" for link in ("ul", "dl") for figure in FIGURES]
COLUMNS += ["ue_power_dbm"]
COLUMNS += [f"{link}_{figure}" for figure in FURTHER_FIGURES for link in ("ul", "dl")]
COLUMNS += ["raw_iq_mbit_s", "between_dus_mbit_s"]
COLUMNS += [f"{link}_fronthaul_full{of}_mbit_s" for of in ("", "_peak") for link in ("ul", "dl")]
ENERGY_LABELS = {"power_w": "power drawn (W)", "mbit_per_joule": "DL energy efficiency (Mbit/J)"}
COLUMNS += [f"{figure}{of}" for figure in ENERGY_LABELS for of in ("", "_ci95")]
# These follow if a point has `mac`, and then those of the files if a point has any.
MAC_FIGURES = ["mean", "ci95", "median", "p5", "p5_low", "p5_high", "sum"]
MAC_COLUMNS = [f"{link}_mbit_s_{figure}" for link in ("ul", "dl") for figure in MAC_FIGURES]
FILE_FIGURES = ["mbit_s_mean", "mbit_s_p5", "mbit_s_p50", "delay_ms_mean", "delay_ms_p50"]
FILE_FIGURES += ["delay_ms_p95", "arrived", "finished"]
FILE_COLUMNS = [f"{link}_files_{figure}" for link in ("ul", "dl") for figure in FILE_FIGURES]
# A row of the plot: a figure, its interval and its label.
PANELS = [("mean", "ci95", f"mean {plots.RATE}"), ("sum_se", "sum_se_ci95", "sum SE (bit/s/Hz)")]
DELIVERED_PANEL = "mbit_s_mean", "mbit_s_ci95", f"mean {plots.DELIVERED_RATE}"
SHANNON_PANEL = "mean", "ci95", f"mean {plots.SHANNON_RATE}"
PAYLOAD_PANELS = [
    ("measured", "measured_ci95", f"measured {plots.RATE}"),
    ("fronthaul_mbit_s", "", "fronthaul load per RU (Mbit/s)"),
]
NAMED_POINTS = 3  # in a warning that holds for some points only


@dataclass(frozen=True)
class Grid:
    keys: list[str]
    points: list[tuple[Any, ...]]  # each key's value, as a number or as text
    scenarios: list[Scenario]

    @property
    def has_payload(self) -> bool:
        return all(each.payload.symbols for each in self.scenarios)

    @property
    def has_mac(self) -> bool:
        return any(each.mac.mcs for each in self.scenarios)

    @property
    def has_files(self) -> bool:
        return any(map(has_files, self.scenarios))

    @property
    def columns(self) -> list[str]:
        return COLUMNS + MAC_COLUMNS * self.has_mac + FILE_COLUMNS * self.has_files

    @property
    def warnings(self) -> list[str]:
        """Of a sweep that changes the noise, and with it whatever was given relative to it."""
        auto = [each for each in self.scenarios if each.radio.ue_power_dbm == "auto"]
        texts = []
        if _follows_noise([(each.ue_power_dbm, each.radio.noise_dbm) for each in auto]):
            texts.append(
                "With radio.ue_power_dbm at auto, the power follows the noise, so sweeping the "
                "noise or the bandwidth changes no rate. Give radio.ue_power_dbm a number."
            )
        given = [(each.network.gains_db, each.radio.noise_dbm) for each in self.scenarios]
        if _follows_noise([(max(gains[0]), noise_dbm) for gains, noise_dbm in given if gains]):
            texts.append(
                "The file has gains over the noise, so they follow the noise and the bandwidth "
                "that are swept. Give network.gains_db as plain gains."
            )
        return texts

    @property
    def can_resume(self) -> bool:
        """An edit to a function shows only if the function came from a file of --plugins."""
        given = (name for each in self.scenarios for _, name in given_functions(each))
        return set(given) <= set(names_in_files())

    @property
    def fingerprint(self) -> str:
        text = json.dumps([self.keys, *(each.model_dump_json() for each in self.scenarios)])
        return hashlib.sha256((text + code_digest()).encode()).hexdigest()


@dataclass(frozen=True)
class Row:
    point: tuple[Any, ...]
    scheme: str
    figures: dict[str, Any]  # by column; None where there is none
    loads: list[str]  # the cells of the fronthaul's table
    energy: list[str]  # and those of the energy's
    delivered: list[str]  # of the delivered rates'
    files: list[list[str]]  # and of the files', which has a line for each link


def plan(source: Source, changes: list[tuple[str, Any]], varied: list[str]) -> Grid:
    """Checks every point before any is run."""
    axes: dict[str, list[Any]] = {}
    for text in varied:
        key, _, listed = (part.strip() for part in text.partition("="))
        values = parse_yaml(f"[{listed}]", f"the values of {key}")
        if not (key and values and isinstance(values, list)):
            raise InputError(f"--vary takes key=a,b,c, as clusters.pilots=10,20, not {text!r}")
        if folded_key(key) in map(folded_key, axes):
            raise InputError(f"--vary has {key} twice")
        axes[key] = values
    if (size := math.prod(map(len, axes.values()))) > limits.SWEEP_POINTS:
        raise InputError(f"the grid has {size:,} points; the limit is {limits.SWEEP_POINTS:,}")
    points = list(product(*axes.values()))
    scenarios = [resolve(source, [*changes, *zip(axes, point, strict=True)]) for point in points]
    return Grid(list(axes), [tuple(map(_label, point)) for point in points], scenarios)


def run(
    grid: Grid,
    out: Path,
    force: bool,
    workers: int | None,
    dask: str | None,
    progress: Progress,
    warn: Callable[[str], None] | None = None,
) -> str:
    """Writes FILES in `out`, and returns the tables. Warnings go to `warn`, or else follow them."""
    folder = LongRun(out, grid.fingerprint, FILES, force, code_digest())
    unsaid: list[str] = []
    warn = warn or unsaid.append
    for text in grid.warnings:  # before the work, which may be in vain
        warn(f"warning: {text}")
    rows: list[Row] = []
    warned: dict[str, list[tuple[Any, ...]]] = {}
    with workforce(workers, dask) as work:
        finished: Shelf = folder.finished if grid.can_resume else {}
        campaign = Campaign(work, finished, surrogates_for(*grid.scenarios), progress)
        results = campaign.run_all(grid.scenarios)
        for point, result in zip(grid.points, results, strict=True):
            rows += [_row(point, result, name) for name in result.schemes]
            for text in result.warnings:
                warned.setdefault(text, []).append(point)
    for text, points in warned.items():
        warn(f"warning: {text}{_where(grid, points)}")
    columns = grid.columns
    cells = ([*row.point, row.scheme, *map(row.figures.get, columns)] for row in rows)
    contents = as_csv([*grid.keys, "scheme", *columns], cells), *_plot(grid, rows)
    folder.write(dict(zip(FILES, contents, strict=True)))
    shown = [_files_table(grid, rows), _delivered_table(grid, rows)] if grid.has_mac else []
    shown += [_rates_table(grid, rows), _energy_table(grid, rows)]
    shown += [_loads_table(grid, rows)] if grid.has_payload else []
    return "\n\n".join([*(table.as_text() for table in shown if table.rows), *unsaid])


def _row(point: tuple[Any, ...], result: Result, scheme: str) -> Row:
    loads = tables.load_cells(result.fronthaul, scheme)
    energy = tables.energy_cells(result.schemes[scheme].energy)
    mac = result.schemes[scheme].mac
    figures = dict.fromkeys(MAC_COLUMNS + FILE_COLUMNS) | figures_of(result, scheme)
    figures |= _mac_figures(mac) if mac else {}
    delivered, files = tables.delivered_cells(mac), tables.files_cells(mac)
    return Row(point, scheme, figures, loads, energy, delivered, files)


def figures_of(result: Result, scheme: str) -> dict[str, Any]:
    scenario, found, fronthaul = result.scenario, result.schemes[scheme], result.fronthaul
    figures: dict[str, Any] = {
        "ue_power_dbm": result.ue_power_dbm,
        "raw_iq_mbit_s": fronthaul.raw_iq_mbit_s,
        "between_dus_mbit_s": fronthaul.peak(scheme, "between_dus"),
    }
    for link, direction in (("ul", "uplink"), ("dl", "downlink")):
        own = found.summary.model_dump()[link] or {}
        if own.get("ci95") is not None:
            own["sum_se_ci95"] = own["ci95"] * scenario.network.ues * scenario.data_share
        if (rates := getattr(found.payload, f"{link}_rate", None)) is not None:
            own |= {"measured": float(rates.mean()), "measured_ci95": ci95(rates.mean(axis=1))}
        own["p5_low"], own["p5_high"] = own.get("p5_ci95") or (None, None)
        own["fronthaul_mbit_s"] = fronthaul.load(scheme, direction)
        own["fronthaul_peak_mbit_s"] = fronthaul.peak(scheme, direction)
        own["fronthaul_full_mbit_s"] = (fronthaul.full_mbit_s or {}).get(scheme, {}).get(direction)
        own["fronthaul_full_peak_mbit_s"] = fronthaul.full_peak(scheme, direction)
        figures |= {f"{link}_{name}": value for name, value in own.items()}
    for name, values in found.energy or ():
        figures |= {name: float(values.mean()), f"{name}_ci95": ci95(values)}
    return {column: figures.get(column) for column in COLUMNS}


def _mac_figures(mac: Mac) -> dict[str, Any]:
    figures = file_figures(mac)
    for link, summary in mac.summary:
        if summary:
            low, high = summary.p5_ci95 or (None, None)
            own = dict(summary) | {"p5_low": low, "p5_high": high, "sum": summary.sum_se}
            figures |= {f"{link}_mbit_s_{name}": own[name] for name in MAC_FIGURES}
    return figures


def _label(value: Any) -> Any:
    is_plain = isinstance(value, int | float | str) and not isinstance(value, bool)
    return value if is_plain else json.dumps(value, ensure_ascii=False)


def _follows_noise(points: list[tuple[float, float]]) -> bool:
    """Whether, of (level, noise) in dB, two differ in their noise and by as much in their level."""
    pairs = {(round(level - noise, 6), round(noise, 6)) for level, noise in points}
    return len({over_noise for over_noise, _ in pairs}) < len(pairs)


def _where(grid: Grid, points: list[tuple[Any, ...]]) -> str:
    """Names the points that drew a warning, unless all did."""
    if len(points) == len(grid.points):
        return ""
    named = [
        ", ".join(f"{key}={value}" for key, value in zip(grid.keys, point, strict=True))
        for point in points[:NAMED_POINTS]
    ]
    more = len(points) - len(named)
    return f" (At {'; '.join(named)}{f', and {more} more' if more else ''}.)"


def _files_table(grid: Grid, rows: list[Row]) -> Table:
    return Table(
        tables.FILES_TITLE,
        [*grid.keys, "scheme", *tables.FILES_HEADER],
        [[*map(str, row.point), row.scheme, *cells] for row in rows for cells in row.files],
        [tables.FILES_NOTE],
    )


def _delivered_table(grid: Grid, rows: list[Row]) -> Table:
    return Table(
        tables.delivered_title(grid.scenarios),
        [*grid.keys, "scheme", *tables.DELIVERED_HEADER],
        [[*map(str, row.point), row.scheme, *row.delivered] for row in rows],
        [tables.OFFERED_NOTE] * grid.has_files,
    )


def _rates_table(grid: Grid, rows: list[Row]) -> Table:
    def cells(row: Row) -> dict[str, str]:
        figures = row.figures
        found = {"UE dBm": f"{figures['ue_power_dbm']:.1f}"} if power_varies else {}
        for link in ("ul", "dl"):
            own = {name: figures[f"{link}_{name}"] for name in FIGURES + FURTHER_FIGURES}
            texts = dict.fromkeys(["mean", "5%", "sum SE"] + ["measured"] * has_payload, ABSENT)
            if own["mean"] is not None:
                ends = None if own["p5_low"] is None else [own["p5_low"], own["p5_high"]]
                texts["mean"] = with_interval(own["mean"], own["ci95"])
                texts["5%"] = with_ends(own["p5"], ends)
                texts["sum SE"] = f"{own['sum_se']:.1f}"
                if has_payload:
                    texts["measured"] = f"{own['measured']:.2f}"
            found |= {f"{link.upper()} {name}": text for name, text in texts.items()}
        return found

    auto = any(each.radio.ue_power_dbm == "auto" for each in grid.scenarios)
    power_varies = auto and len({round(row.figures["ue_power_dbm"], 6) for row in rows}) > 1
    limited = [bool(each.fronthaul.capacity_mbit_s) for each in grid.scenarios]
    has_payload = grid.has_payload and not all(limited)  # or the mean is the measured one
    fewest = min(each.topologies for each in grid.scenarios)
    return Table(
        tables.rates_title(grid.scenarios),
        [*grid.keys, "scheme", *cells(rows[0])],
        [[*map(str, row.point), row.scheme, *cells(row).values()] for row in rows],
        tables.sample_notes(fewest)
        + [tables.MEASURED_NOTE] * any(limited)
        + tables.formula_notes(grid.scenarios)
        + [tables.IDLE_NOTE] * grid.has_files,
    )


def _energy_table(grid: Grid, rows: list[Row]) -> Table:
    return Table(
        tables.ENERGY_TITLE,
        [*grid.keys, "scheme", *tables.ENERGY_HEADER],
        [[*map(str, row.point), row.scheme, *row.energy] for row in rows],
        tables.energy_notes(grid.scenarios),
    )


def _loads_table(grid: Grid, rows: list[Row]) -> Table:
    counts = sorted({each.payload.symbols for each in grid.scenarios})
    notes = tables.load_notes(f"here {counts[0]}" + f" to {counts[-1]}" * (len(counts) > 1))
    if any(each.fronthaul.capacity_mbit_s for each in grid.scenarios):
        notes.append("A capacity is charged for all data symbols, however many are sent.")
    return Table(
        tables.LOAD_TITLE,
        [*grid.keys, "scheme", *tables.LOAD_HEADER],
        [[*map(str, row.point), row.scheme, *row.loads] for row in rows],
        notes,
    )


def _plot(grid: Grid, rows: list[Row]) -> tuple[bytes, bytes]:
    """Against the first key, with a curve for each scheme and each value of the other keys."""
    numeric = not any(isinstance(point[0], str) for point in grid.points)
    series: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row.point[0]) if numeric else rows:
        others = zip(grid.keys[1:], row.point[1:], strict=True)
        name = ", ".join([row.scheme, *(f"{key.split('.')[-1]}={value}" for key, value in others)])
        series.setdefault(name, []).append(row)
    looks = _looks(series, list(dict.fromkeys(row.scheme for row in rows)))

    panels = _panels(grid, rows)
    with plots.figure(2, len(panels) // 2) as (drawing, all_axes):
        for axes, (figure, interval, label) in zip(all_axes, panels, strict=True):
            curves = {
                name: plots.Curve(
                    [row.point[0] if numeric else str(row.point[0]) for row in found],
                    [row.figures[figure] for row in found],
                    [row.figures.get(interval) for row in found],
                )
                for name, found in series.items()
            }
            plots.draw_curves(axes, curves, grid.keys[0], label, legend=False, looks=looks)
            if figure.endswith("fronthaul_mbit_s"):
                _mark_raw_iq(axes, [*curves.values()], [*series.values()])
            elif numeric and grid.keys[0].lower().endswith("capacity_mbit_s"):
                raw_loads = {row.figures["raw_iq_mbit_s"] for row in rows}
                axes.legend(
                    [axes.axvline(x, **plots.RAW_IQ_LOOK) for x in raw_loads][:1], ["raw IQ"]
                )
        plots.legend_below(drawing, all_axes[1], list(series))
        return plots.render(drawing, "png"), plots.render(drawing, "pdf")


def _panels(grid: Grid, rows: list[Row]) -> list[tuple[str, str, str]]:
    """Each panel's column, that of its interval, and its label. Two panels make a row."""
    panels = [
        (f"{link}_files_{figure}_mean", "", f"{link.upper()} mean {what}")
        for link in ("ul", "dl")
        if any(row.figures.get(f"{link}_files_arrived") for row in rows)
        for figure, what in plots.FILE_FIGURES.items()
    ]
    by_link = PAYLOAD_PANELS if grid.has_payload else PANELS
    energy = dict(ENERGY_LABELS)
    if grid.has_mac:  # with files, Shannon's rates would only show the load once more
        by_link = [DELIVERED_PANEL] + [SHANNON_PANEL] * (not all(map(has_files, grid.scenarios)))
        by_link += PAYLOAD_PANELS * grid.has_payload
        is_mixed = not all(each.mac.mcs for each in grid.scenarios)
        energy["mbit_per_joule"] += "\nof delivered bits" + "; Shannon's without mac" * is_mixed
    panels += [
        (f"{link}_{figure}", f"{link}_{interval}", f"{link.upper()} {what}")
        for figure, interval, what in by_link
        for link in ("ul", "dl")
    ]
    return panels + [(figure, f"{figure}_ci95", label) for figure, label in energy.items()]


def _looks(series: dict[str, list[Row]], schemes: list[str]) -> dict[str, Look]:
    """A scheme has the colour that it has in a report. Dashes tell the other keys' values apart."""
    of_scheme = scheme_looks(schemes)
    others = list(dict.fromkeys(first.point[1:] for first, *_ in series.values()))
    return {
        name: Look(
            of_scheme[first.scheme].place,
            others.index(first.point[1:]) if len(others) > 1 else None,
        )
        for name, (first, *_) in series.items()
    }


def _mark_raw_iq(axes: Any, curves: list[plots.Curve], series: list[list[Row]]) -> None:
    lines = {
        (tuple(curve.x), tuple(row.figures["raw_iq_mbit_s"] for row in rows))
        for curve, rows in zip(curves, series, strict=True)
    }
    drawn = [axes.plot(x, y, marker="_", **plots.RAW_IQ_LOOK)[0] for x, y in lines]
    axes.legend(drawn[:1], ["raw IQ"])
