"""Which score the data gets."""

from __future__ import annotations

from dataclasses import dataclass

from causallearn_ages.fitting.options import Options
from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.search.score import Score
from causallearn_ages.tables.messages import quoted, warn
from causallearn_ages.tables.moments import read_moments


@dataclass(frozen=True)
class Data:
    """A score, and what the result must tell of the table behind it.

    ``labelled`` is False if the table had no names; every `read_graph` on ``names`` needs that.
    """

    score: Score
    n: float
    names: tuple[str, ...]
    dropped_rows: int
    labelled: bool


def read_data(X: object, options: Options) -> Data:
    moments = read_moments(
        X,
        cov=options.cov,
        n=options.n,
        node_names=options.node_names,
        correlation=options.correlation,
        missing=options.missing,
    )
    if unused := [str(key) for key in options.parameters or () if key != "lambda_value"]:
        warn(f"The Gaussian score ignores parameters {quoted(unused)}; it has 'lambda_value'.")
    score = GaussianScore(moments.correlation, moments.scales)
    return Data(score, moments.n, moments.names, moments.dropped_rows, moments.labelled)
