"""Aggregated greedy equivalence search, as a drop-in beside causal-learn's ``ges``."""

from typing import TYPE_CHECKING

from causallearn_ages import adapters, files
from causallearn_ages.analysis.checks.checking import check_fit
from causallearn_ages.analysis.edge_fits import fit_edges
from causallearn_ages.analysis.effects.estimation import estimate_effect
from causallearn_ages.analysis.effects.possible import possible_effects
from causallearn_ages.analysis.given_graphs import aggregate_cpdags, score_graph
from causallearn_ages.analysis.grades import grade_edges
from causallearn_ages.analysis.probabilities import edge_probabilities
from causallearn_ages.analysis.stability import bootstrap
from causallearn_ages.common.version import VERSION
from causallearn_ages.fitting.searches import ages, ges, ges_path, register
from causallearn_ages.report.writing import write_report

__version__ = VERSION

if TYPE_CHECKING:
    from causallearn_ages.estimator.estimator import AGES as AGES
else:

    def __getattr__(name: str) -> object:
        """Import the estimator, and scikit-learn with it, only when it is asked for."""
        if name != "AGES":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from causallearn_ages.estimator.estimator import AGES

        return AGES


# AGES is left out, or `import *` would import scikit-learn.
__all__ = [
    "adapters",
    "ages",
    "aggregate_cpdags",
    "bootstrap",
    "check_fit",
    "edge_probabilities",
    "estimate_effect",
    "files",
    "fit_edges",
    "ges",
    "ges_path",
    "grade_edges",
    "possible_effects",
    "register",
    "score_graph",
    "write_report",
]
