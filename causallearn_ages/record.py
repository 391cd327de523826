"""What `ages` returns."""

from __future__ import annotations

import collections
import copy
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from causallearn_ages.adapters.edge_tables import edge_table
from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.common.methods import Facts, write_methods
from causallearn_ages.common.names import label_nodes, label_text, split_lagged_names
from causallearn_ages.common.shares import keep_certain, keep_shares_among, shares_by_edge
from causallearn_ages.common.stored import Stored
from causallearn_ages.common.version import VERSION
from causallearn_ages.common.wording import counted, quoted, suggest
from causallearn_ages.graphs.density import dense_nodes
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.tables.layout import ROW_OPTIONS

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


class Fitted(NamedTuple):
    """What a record keeps of its table, so that it can read it again and tell it from another.

    Attributes
    ----------
    n_rows, n, n_dropped
        The rows that were fitted, their effective sample size, and the rows that were dropped.
    columns, labels
        The names of all columns, and the labels that the table came with.
    categorical
        The columns that were read as categories.
    time_index, needs_times
        The column that the index with its times would be if reset, and whether the rows give
        another result without those times.
    loss
        The graph's negative log-likelihood per row.
    references
        The level that counts as 0, for each category of two levels.
    has_rows
        False for a covariance matrix.
    """

    n_rows: float
    n: float
    n_dropped: int
    columns: tuple[str, ...]
    labels: tuple[str, ...] | None
    categorical: tuple[str, ...]
    time_index: str | None
    needs_times: bool
    loss: float
    references: dict[str, str]
    has_rows: bool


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
        fitted: Fitted,
        base: str,
        added: int,
        restricted: bool,
        notes: list[str],
        options: dict[str, Any],
        warnings: list[str],
    ) -> None:
        """Keep a result. In ``options``, None stands for values that were given for each row."""
        super().__init__(entries)
        self._names = names
        self._rows = rows
        self._n_rows = fitted.n_rows
        self._n = fitted.n
        self._dropped_rows = fitted.n_dropped
        self._columns = fitted.columns
        self._labels = fitted.labels
        self._categorical = fitted.categorical
        self._time_index, self._needs_times = fitted.time_index, fitted.needs_times
        self._loss: float | None = fitted.loss
        self._references = fitted.references
        self._has_rows: bool | None = fitted.has_rows
        self._base = base
        self._added = added
        self._restricted = restricted
        self._notes = notes
        self._options = options
        self._warnings = warnings
        self._version: str | None = VERSION

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        version, attributes = state
        if version < 2:
            self._notes = []
        if version < 3:
            self._n_rows = attributes["_n"]
            self._columns, self._labels = attributes["_names"], None
        if version < 4:  # These kept only the options that describe the data.
            self._options = attributes.pop("_reading", {})
            if any(note.startswith(("Shape:", "Noise:")) for note in attributes.get("_notes", ())):
                self._options["noise"] = "any"
            self._categorical = tuple(self._options.get("categorical", ()))
            self._time_index, self._needs_times = None, False
            self._loss, self._warnings, self._version = None, [], None
            self._references, self._has_rows = {}, None
        super().__setstate__(state)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords with which ``ages(X, **record.options)`` repeats the fit.

        It is a new dict each time, and lists the options that were not at their defaults. Columns
        are given by name, and background knowledge as a dict. The data are no options, so ``cov``
        with ``n``, and ``groups`` or ``weights`` that came as a value for each row, are left out.

        A record that version 0.1 pickled has only the options that describe its data, and warns
        of that.
        """
        if self._version is None:
            warn(
                "This record comes from an earlier release, which did not keep the options of the "
                "search, such as base, penalty and background_knowledge. To repeat the fit, add "
                "those that it had."
            )
        options = {name: value for name, value in self._options.items() if value is not None}
        if "node_names" in options and self._labels is not None:
            # Where a label and a name are spelt alike, these options mean the label.
            label_of = dict(zip(self._columns, self._labels, strict=True))
            for option in ROW_OPTIONS:
                if options.get(option) in self._labels and options[option] in label_of:
                    options[option] = label_of[options[option]]
        return copy.deepcopy(options)

    @property
    def _lags(self) -> int:
        return int(self._options.get("lags", 0))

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
                A category of two levels has a coefficient, and so has any source with two values
                under nonlinear relations. Otherwise, at a category, under nonlinear relations or
                with ``targets="all"``, only the gain per parameter is a number.
            ``lag``
                Only with ``lags``: how many steps back the source lies. An arrow from the past
                has the origin ``"time"``.

            A category of two levels counts as 0 at its reference level and as 1 at the other. The
            table's ``attrs["references"]`` names these levels, as does `summary`.
        """
        rows: list[tuple[Any, ...]] = list(self._rows)
        if self._lags:
            lag_of = {name: node // self._n_variables for node, name in enumerate(self._names)}
            rows = [(*row, lag_of[row[0]]) for row in rows]
        table = edge_table(rows, EDGE_COLUMNS | ({"lag": int} if self._lags else {}), self._names)
        if self._references:
            table.attrs["references"] = dict(self._references)
        return table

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

    def methods(self) -> str:
        """Describe the fit in a paragraph for a paper.

        It states the data, the rows used, the options, the knowledge, the seed and the version, and
        ends with its references.
        """
        facts = Facts(
            options=self._options,
            version=self._version,
            has_rows=self._has_rows,
            n_variables=self._n_variables,
            n_rows=self._n_rows,
            n=self._n,
            n_dropped=self._dropped_rows,
            categories=self._categorical,
            is_multinomial="Score: multinomial" in self._notes,
            base=self._base,
            penalty=self["penalty"],
            has_path=len(self["path"]) > 1,
            is_restricted=self._restricted,
        )
        return write_methods(facts)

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
        labels: Mapping[Any, str] | None = None,
        tiers: bool = False,
        by_origin: bool = False,
        min_grade: str = "unstable",
        min_gain: float = 0,
    ) -> Axes:
        """Draw the APDAG in layers, telling the base's arrows from the added ones.

        An edge's width follows its gain, and a plus or a minus on it shows its sign.
        With ``lags`` there is one box per variable, and each arrow is labelled with its lags.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure of a fitting size.
        shares : pandas.DataFrame, optional
            The result of `grade_edges`, `bootstrap` or `edge_probabilities`. Each edge is labelled
            with the share of the fits that have it as drawn, or with its probability. With grades,
            the lines show how certain each edge is, in place of its origin and its gain.
        around : str, optional
            Draw only this variable's `neighbourhood`.
        labels : dict, optional
            What to show in place of some names.
        tiers : bool
            Draw the tiers of the fit's background knowledge as rows, the earliest on top.
        by_origin : bool
            Let the lines show origins, even with grades.
        min_grade : "unstable", "stable edge" or "stable arrow"
            With grades, leave out the edges of a lower one.
        min_gain : float
            Leave out the edges with a smaller gain.
        """
        from causallearn_ages.plots import draw_graph

        label_nodes([*self._names, *self._columns], labels, is_lagged=False)  # to refuse others
        rows = self._options.get("background_knowledge", {}).get("tiers", ()) if tiers else ()
        if tiers and not rows:
            raise ValueError(
                "The fit had no tiers to draw. Fit again with "
                'background_knowledge={"tiers": [...]}, or leave tiers out.'
            )
        edges = self.edges() if around is None else self.neighbourhood(around)
        names = edges.attrs["nodes"]
        if shares is not None and around is not None:
            shares_by_edge(edges, shares)  # which refuses any other table
            shares = keep_shares_among(shares, names)
        edges = keep_certain(edges, shares, min_grade, min_gain)
        return draw_graph(
            names, edges, ax, shares=shares, by_origin=by_origin, labels=labels, tiers=rows
        )

    def __repr__(self) -> str:
        arrows = sum(row[2] for row in self._rows)
        return (
            f"<AGES record: {counted(self._n_variables, 'variable')}, "
            f"{counted(len(self._rows), 'edge')}, {arrows} directed ({self._added} added)>"
        )

    def _repr_html_(self) -> str:
        from causallearn_ages.plots import record_html

        return record_html(self._names, self.edges(), self.summary())
