"""What `ages` returns."""

from __future__ import annotations

import collections
import math
from typing import TYPE_CHECKING, Any, NamedTuple

from causallearn_ages.adapters.edge_tables import edge_table
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.names import label_text, split_lagged_names
from causallearn_ages.common.shares import keep_shares_among, shares_by_edge
from causallearn_ages.common.stored import Stored
from causallearn_ages.common.wording import counted, quoted, suggest
from causallearn_ages.graphs.density import dense_nodes
from causallearn_ages.graphs.pdag import Pdag

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

EdgeRow = tuple[str, str, bool, str, float, float, float, float]

EDGE_COLUMNS: dict[str, type] = {
    "source": str,
    "target": str,
    "directed": bool,
    "origin": str,
    "penalty": float,
    "partial_correlation": float,
    "gain": float,
    "coefficient": float,
}
_KNOWN = {"time": "the past", "knowledge": "background knowledge", "intervention": "interventions"}


class Sample(NamedTuple):
    """The rows that were fitted, their effective sample size, and the rows that were dropped."""

    n_rows: float
    n: float
    n_dropped: int


class Record(Stored, dict[str, Any]):
    """A record is the dict of causal-learn's ``ges``, with three more keys and some methods.

    ``"G"``
        The APDAG, a ``GeneralGraph``: the base's skeleton and arrows, and more arrows.
    ``"cpdag"``
        The base, a ``GeneralGraph``. With background knowledge it has the arrows that follow.
    ``"penalty"``
        The smallest penalty, λ_min.
    ``"path"``
        The `SolutionPath` that was aggregated, with the base first.
    ``"score"``
        The base's score, as `score_graph` gives it.
    ``"update1"``, ``"update2"``, ``"G_step1"``, ``"G_step2"``
        The insertions and deletions that led to the base, and the graph after each. They are
        empty unless GES found the base.
    """

    def __init__(
        self,
        entries: dict[str, Any],
        *,
        names: tuple[str, ...],
        rows: list[EdgeRow],
        sample: Sample,
        base: str,
        added: int,
        restricted: bool,
        notes: list[str],
        reading: dict[str, Any],
        columns: tuple[str, ...],
        labels: tuple[str, ...] | None,
    ) -> None:
        """Keep a result. ``reading`` has the options that describe the data.

        ``columns`` names all columns of the table, and ``labels`` are those that it came with.
        """
        super().__init__(entries)
        self._names = names
        self._rows = rows
        self._n_rows, self._n, self._dropped_rows = sample
        self._base = base
        self._added = added
        self._restricted = restricted
        self._notes = notes
        self._reading = reading
        self._columns = columns
        self._labels = labels

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        version, attributes = state
        if version < 2:
            self._notes, self._reading = [], {}
        if version < 3:
            self._n_rows = attributes["_n"]
            self._columns, self._labels = attributes["_names"], None
        super().__setstate__(state)

    @property
    def _lags(self) -> int:
        return int(self._reading.get("lags", 0))

    @property
    def _n_variables(self) -> int:
        return len(self._names) // (self._lags + 1)

    def edges(self) -> pd.DataFrame:
        """Return a table with a row for each edge of the APDAG.

        Returns
        -------
        pandas.DataFrame
            ``source``, ``target``, ``directed``
                The edge.
            ``origin``
                Where its arrow came from: ``"knowledge"`` if the background knowledge dictates
                it, else ``"base"``, ``"intervention"``, ``"shape"``, ``"path"`` or ``"meek"``
                (Meek's rules). An undirected edge has ``"base"``.
            ``penalty``
                For an arrow from the path, the λ of the graph that gave it.
            ``partial_correlation``, ``gain``, ``coefficient``
                The edge's strength given the other parents of ``target`` in one DAG of the
                APDAG, ``adapters.to_dag(record)``, where an undirected edge runs from ``source``
                to ``target``. Another DAG may give other values next to undirected edges. The
                gain, ``-log(1 - ρ²) / 2``, is on the scale of the penalty. The regression
                coefficient is in the data's units, or standardised under a rank correlation.
                At a category, under nonlinear relations, or with ``targets="all"``, only the gain
                per parameter is a number.
            ``lag``
                Only with ``lags``: how many steps back the source lies. An arrow from the past
                has the origin ``"time"``.
        """
        if not self._lags:
            return edge_table(self._rows, EDGE_COLUMNS, self._names)
        lag_of = {name: node // self._n_variables for node, name in enumerate(self._names)}
        rows = [(*row, lag_of[row[0]]) for row in self._rows]
        return edge_table(rows, EDGE_COLUMNS | {"lag": int}, self._names)

    def neighbourhood(self, name: str) -> pd.DataFrame:
        """Return the rows of `edges` within one variable's Markov blanket.

        The blanket holds the variable's parents, its children and their other parents. It is the
        same in every DAG of the result. With ``lags``, the children of the variable's earlier
        values count too.

        Parameters
        ----------
        name : str
            The variable.
        """
        name = label_text(name)
        if name not in self._names:
            raise ValueError(f"The graph has no variable {name!r}. {suggest([name], self._names)}")
        parts = split_lagged_names(self._names) if self._lags else [(own, 0) for own in self._names]
        variable_of = {
            node: variable for node, (variable, _) in zip(self._names, parts, strict=True)
        }
        edges = self.edges()
        is_from_it = edges["source"].map(variable_of).eq(name) | edges["source"].eq(name)
        heads = {name, *edges["target"][is_from_it]}
        blanket = heads.union(edges["source"][edges["target"].isin(heads)])
        edges = edges[edges["source"].isin(blanket) & edges["target"].isin(blanket)]
        blanket |= {variable_of[node] for node in blanket}
        edges.attrs["nodes"] = tuple(node for node in self._names if node in blanket)
        return edges

    def summary(self) -> str:
        """Describe the data, the base, the added arrows and the path in a few lines."""
        return "\n".join(self._summarise())

    def _summarise(self) -> list[str]:
        """Return the lines of the summary. One that gives advice is a `Message`."""
        origins = collections.Counter(row[3] for row in self._rows)
        return [
            f"AGES on {counted(self._n_variables, 'variable')} and {self._describe_sample()}, "
            f"penalty {self['penalty']:.4g}",
            *self._describe_arrows(origins),
            *self._describe_path(),
            *self._describe_density(origins),
            *self._notes,
        ]

    def _describe_sample(self) -> str:
        if math.isinf(self._n):
            return "the population"
        asides = []
        if self._dropped_rows:
            asides.append(f"{self._dropped_rows} dropped for missing values")
        if round(self._n) != round(self._n_rows):
            asides.append(f"effective size {self._n:.0f}")
        rows = f"{self._n_rows:.0f} rows"
        return f"{rows} ({'; '.join(asides)})" if asides else rows

    def _describe_arrows(self, origins: collections.Counter[str]) -> list[str]:
        n_arrows = sum(row[2] for row in self._rows)
        base = f"{counted(len(self._rows), 'edge')}, {n_arrows - self._added} directed"
        known = [f"{origins[key]} from {cause}" for key, cause in _KNOWN.items() if origins[key]]
        if known:
            base += f" ({', '.join(known)})"
        sources = [f"{origins['shape']} from the noise"] if origins["shape"] else []
        sources.append(f"{origins['path']} from the path")
        sources.append(f"{self._added - origins['path'] - origins['shape']} by Meek's rules")
        return [
            f"Base: {self._base}; {base}",
            f"Added: {counted(self._added, 'arrow')} ({', '.join(sources)}); "
            f"{len(self._rows) - n_arrows} left undirected",
        ]

    def _describe_path(self) -> list[str]:
        statuses = collections.Counter(step.status for step in self["path"][1:])
        if self._rows and not statuses:
            return ["No path was traced, so it gave no arrows"]
        lines = [
            f"Path: {counted(statuses.total(), 'further graph')}; {statuses['used']} used, "
            f"{statuses['redundant']} redundant, {statuses['discarded']} discarded, "
            f"{statuses['conflict']} in conflict"
        ]
        if 2 * statuses["discarded"] > statuses.total() and not self._restricted:
            cause = "Most were discarded, for an adjacency that the base lacks."
            lines.append(Message(f"{cause} Try ", Keyword("restrict", "skeleton"), "."))
        return lines

    def _describe_density(self, origins: collections.Counter[str]) -> list[str]:
        place = {name: node for node, name in enumerate(self._names)}
        graph = Pdag(len(place), [(place[row[0]], place[row[1]]) for row in self._rows])
        dense = [self._names[node] for node in dense_nodes(graph)]
        if not dense:
            return []
        exception = ", but for those from the noise" if origins["shape"] else ""
        return [
            f"The graph is so dense among {quoted(dense, 5)} that its arrows there are not to be "
            f"trusted{exception}"
        ]

    def plot(
        self,
        ax: Axes | None = None,
        *,
        shares: pd.DataFrame | None = None,
        around: str | None = None,
    ) -> Axes:
        """Draw the APDAG in layers, telling the base's arrows from the added ones.

        An edge's width follows its gain, and a plus or a minus on it shows its sign.
        With ``lags`` there is one box per variable, and each arrow is labelled with its lags.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure of a fitting size.
        shares : pandas.DataFrame, optional
            The result of `bootstrap` or of `edge_probabilities`. Each edge is labelled with the
            share of resamples that have it as drawn, or with its probability.
        around : str, optional
            Draw only this variable's `neighbourhood`.
        """
        from causallearn_ages.plots import draw_graph

        if around is None:
            return draw_graph(self._names, self.edges(), ax=ax, shares=shares)
        edges = self.neighbourhood(around)
        names = edges.attrs["nodes"]
        if shares is not None:
            shares_by_edge(edges, shares)  # which refuses any other table
            shares = keep_shares_among(shares, names)
        return draw_graph(names, edges, ax=ax, shares=shares)

    def __repr__(self) -> str:
        arrows = sum(row[2] for row in self._rows)
        return (
            f"<AGES record: {counted(self._n_variables, 'variable')}, "
            f"{counted(len(self._rows), 'edge')}, {arrows} directed ({self._added} added)>"
        )

    def _repr_html_(self) -> str:
        from causallearn_ages.plots import record_html

        return record_html(self._names, self.edges(), self.summary())
