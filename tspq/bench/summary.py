"""A sweep's records as one row for each instance and method."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean, median, stdev
from typing import Any

from tspq.atomic import write_text
from tspq.bench.records import Record
from tspq.plain import printable, spreadsheet_text
from tspq.report.figures import figure_to

Row = dict[str, Any]


def figure_of(record: Record, path: str) -> float | None:
    """A number of the result, such as `seconds.total`."""
    value: Any = record.get("result")
    for key in path.split("."):
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, int | float) else None


def mean_of(records: Iterable[Record], path: str) -> float | None:
    known = [value for record in records if (value := figure_of(record, path)) is not None]
    return fmean(known) if known else None


def summarise(records: list[Record], figures: Sequence[str] = ()) -> list[Row]:
    """Costs and gaps are over the valid runs. A gap is to the optimum, or the best found."""
    groups: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        groups[record["instance"]["label"]][record["method"]["label"]].append(record)
    rows = []
    for instance, methods in groups.items():
        every = [record for own in methods.values() for record in own]
        proven = [r["optimum"] for r in every if r["optimum"] is not None]
        proven += _costs([r for r in every if r["status"] == "optimal"])
        reference = min(proven or _costs(every), default=None)
        for method, own in methods.items():
            costs, seconds = (
                _costs(own),
                [s for r in own if (s := figure_of(r, "seconds.total")) is not None],
            )
            gaps = (
                [round(100 * (cost - reference) / abs(reference), 9) + 0.0 for cost in costs]
                if reference
                else []
            )
            row = {
                "instance": instance,
                "method": method,
                "runs": len(own),
                "failed": sum(record["result"] is None for record in own),
                "valid_share": len(costs) / len(own),
                "mean_cost": fmean(costs) if costs else None,
                "cost_deviation": stdev(costs) if len(costs) > 1 else None,
                "gap_to": ("optimum" if proven else "best found") if gaps else None,
                "mean_gap_percent": fmean(gaps) if gaps else None,
                "median_gap_percent": median(gaps) if gaps else None,
                "at_zero_gap": gaps.count(0) if gaps else None,
                "mean_seconds": fmean(seconds) if seconds else None,
                "seconds_deviation": stdev(seconds) if len(seconds) > 1 else None,
            }
            rows.append(row | {path: mean_of(own, path) for path in ("qubits", *figures)})
    return rows


def _costs(records: list[Record]) -> list[float]:
    return [cost for record in records if (cost := figure_of(record, "cost")) is not None]


def markdown(rows: list[Row]) -> str:
    """Without columns that are empty."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.2f}".removesuffix(".00") if abs(value) >= 10 else f"{value:.3g}"
        return "" if value is None else re.sub(r"([\\|`*_<>\[\]&~$])", r"\\\1", printable(value))

    keys = [key for key in (rows[0] if rows else ()) if any(row[key] is not None for row in rows)]
    lines = [
        [cell(key.replace("_", " ")) for key in keys],
        ["---"] * len(keys),
        *([cell(row[key]) for key in keys] for row in rows),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def write_summary(rows: list[Row], folder: Path, title: str) -> None:
    if not rows:
        return
    write_text(folder / "summary.md", markdown(rows))
    lines = [rows[0], *(row.values() for row in rows)]
    csv.writer(text := io.StringIO()).writerows(map(spreadsheet_text, line) for line in lines)
    write_text(folder / "summary.csv", text.getvalue())
    instances, methods = (
        list(dict.fromkeys(row[key] for row in rows)) for key in ("instance", "method")
    )
    keys = [
        "mean_gap_percent",
        "valid_share",
        "mean_seconds",
        *list(rows[0])[list(rows[0]).index("qubits") + 1 :],
    ]
    with figure_to(
        folder / "summary.png", min(6 + 0.3 * len(instances), 30), 1.5 + 2.2 * len(keys)
    ) as figure:
        panels = figure.subplots(len(keys), sharex=True)
        for axes, key in zip(panels, keys, strict=True):
            drawn: list[Any] = []
            for k, method in enumerate(methods):
                own = [row for row in rows if row["method"] == method]
                places = [
                    instances.index(row["instance"]) + 0.4 * (k + 0.5) / len(methods) - 0.2
                    for row in own
                ]
                values = [float("nan") if row[key] is None else row[key] for row in own]
                drawn += axes.plot(places, values, "osD^v"[k % 5])
            axes.set(ylabel=printable(key).replace("_", " "))
            axes.grid(alpha=0.3)
        panels[0].set_title(printable(title))
        panels[0].legend(
            drawn,
            [f" {printable(each)}" for each in methods],
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )
        panels[-1].set_xticks(
            range(len(instances)), list(map(printable, instances)), rotation=30, ha="right"
        )
