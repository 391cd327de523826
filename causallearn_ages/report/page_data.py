"""The rows of a report's table, and what its script needs to know of the graph."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from causallearn_ages.adapters.escapes import csv_cell
from causallearn_ages.files.knowledge_format import spell_names
from causallearn_ages.plots.parts import rate_certainty
from causallearn_ages.record import Record
from causallearn_ages.report.calls import KNOWLEDGE_FILE
from causallearn_ages.report.picture import Picture
from causallearn_ages.report.wording import ORIGINS

if TYPE_CHECKING:
    import pandas as pd

_RANKS = {"arrow": 3, "given": 2, "open": 1, "unstable": 0, "ungraded": 0}


class Cell(NamedTuple):
    """What a cell shows, and what it sorts by."""

    text: str
    key: float | None = None


class Row(NamedTuple):
    position: int
    source: str
    target: str
    mark: str
    certainty: str
    cells: list[Cell]


def tabulate(edges: pd.DataFrame, labels: Mapping[str, str]) -> tuple[list[str], list[Row]]:
    """Return the headings after an edge's ends, and the rows, with the best-supported first."""
    has_grades, certainties = "grade" in edges, rate_certainty(edges)
    headings = ["Grade", "Edge share", "Arrow share"] * has_grades
    headings += ["Coefficient", "Strength", "Direction from"]
    rows = []
    for position, edge in enumerate(edges.to_dict("records")):
        cells = [
            _show_number(edge["coefficient"], "{:+.3g}"),
            _show_number(edge["gain"], "{:.2g}"),
            Cell(ORIGINS[edge["origin"]] if edge["directed"] else "–"),
        ]
        if has_grades:
            shares = [
                _show_number(edge[own], "{:.0%}", "given") for own in ("edge_share", "arrow_share")
            ]
            cells = [Cell(edge["grade"], _RANKS[certainties[position]]), *shares, *cells]
        source, target = labels[edge["source"]], labels[edge["target"]]
        mark = "→" if edge["directed"] else "—"
        rows.append(Row(position, source, target, mark, certainties[position], cells))
    gains = edges["gain"].tolist()
    return headings, sorted(rows, key=lambda row: (-_RANKS[row.certainty], -gains[row.position]))


def _show_number(value: float, pattern: str, absent: str = "–") -> Cell:
    if math.isnan(value):
        return Cell(absent)
    return Cell(pattern.format(value).replace("-", "\N{MINUS SIGN}"), float(f"{value:.6g}"))


def collect_data(
    record: Record, edges: pd.DataFrame, labels: Mapping[str, str], picture: Picture
) -> dict[str, Any]:
    """Return the graph, its path and its knowledge, with nodes as numbers."""
    names = record._names
    node_of = {name: node for node, name in enumerate(names)}
    knowledge = record._options.get("background_knowledge", {})
    declaration, spellings = spell_names(names)
    heading, *lines = _write_csv(edges)
    ends = zip(edges["source"], edges["target"], edges["directed"], lines, strict=True)
    path = record["path"]
    return {
        "names": names,
        "labels": [labels[name] for name in names],
        "nVariables": record._n_variables,
        "edges": [
            {"from": node_of[a], "to": node_of[b], "directed": directed, "csv": line}
            for a, b, directed, line in ends
        ],
        "csvHeading": heading,
        "boxes": [node_of[box.name] for box in picture.boxes],
        "lines": [line.rows for line in picture.lines],
        "path": [
            {"penalty": f"{start:.3g}", "edits": [[a, b, after] for a, b, _, after in edits]}
            for (start, _), edits in zip(path.intervals, path._changes, strict=True)
        ],
        "knowledge": {
            key: [[node_of[name] for name in rule] for rule in knowledge.get(key, ())]
            for key in ("tiers", "forbid", "require")
        },
        "knowledgeFile": {
            "name": KNOWLEDGE_FILE,
            "declaration": declaration,
            "spellings": spellings,
        },
    }


def _write_csv(edges: pd.DataFrame) -> list[str]:
    """Return the heading and then each row, as ``write_graph`` would put them."""

    def join(cells: Sequence[object]) -> str:
        line = io.StringIO()
        csv.writer(line).writerow("" if cell != cell else cell for cell in cells)
        return line.getvalue()

    rows = edges.to_numpy(object).tolist()
    return [join(list(edges)), *(join([csv_cell(a), csv_cell(b), *rest]) for a, b, *rest in rows)]
