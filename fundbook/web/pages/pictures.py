"""Which bars the risk reports and the simulations are drawn as."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby, islice
from operator import itemgetter

from domain.aggregates.ids import MAIN
from domain.rehearsal.reverse_stress import LAYERS
from fundbook.web.pages.charts import Stack, stacks
from projections.tables import Row, Table

MOST_BARS = 20
Pictures = dict[str, list[Stack]]  # by title


def _label(row: Row, *names: str) -> str:
    return " ".join(str(row[name]) for name in names if row.get(name) not in (None, MAIN))


def before_and_after(rows: Sequence[Row], figure: str, *names: str) -> list[Stack]:
    """What stays, and then what is added or falls away. The largest changes come first."""
    lines = []
    for row in sorted(rows, key=lambda row: -abs(row[f"{figure}_after"] - row[figure]))[:MOST_BARS]:
        change = row[f"{figure}_after"] - row[figure]
        amounts = {"unchanged": min(row[figure], row[f"{figure}_after"]), "more": change, "less": -change}
        lines.append((_label(row, *names), amounts, f"{change:+,f}" if change else "0.00"))
    return stacks(lines)


def _reverse_stress(rows: Sequence[Row]) -> Pictures:
    lines = [
        (row["defaulters"], {str(layer): row[layer.replace("-", "_")] for layer in LAYERS}, row["loss"])
        for row in rows[:MOST_BARS]
        if row["rank"]
    ]
    return {"Who would bear each loss": stacks(lines)}


def _concentration(rows: Sequence[Row]) -> Pictures:
    found = {}
    for (fund, by), group in groupby(rows, itemgetter("fund", "by")):
        lines = []
        for row in islice(group, MOST_BARS):
            excess = row["excess"] or Decimal(0)
            lines.append((row["subject"], {"value": row["value"] - excess, "over-limit": excess}, row["share"]))
        if lines[1:] or lines[0][1]["over-limit"]:  # one bar alone shows nothing
            found[f"{fund or 'All funds'}, by {by}"] = stacks(lines)
    return found


def _estimate(rows: Sequence[Row]) -> Pictures:
    figures = {"required": "The requirement", "collateral": "The collateral, as counted"}
    changed = (name for name in figures if any(row[name] != row[f"{name}_after"] for row in rows))
    return {figures[name]: before_and_after(rows, name, "member", "fund", "activity") for name in changed}


_OF_REPORTS = {"reverse-stress": _reverse_stress, "concentration": _concentration, "estimate": _estimate}


def pictures_of(table: Table) -> Pictures:
    drawn = _OF_REPORTS[table.report](table.rows) if table.report in _OF_REPORTS else {}
    return {title: lines for title, lines in drawn.items() if lines}
