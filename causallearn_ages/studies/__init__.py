"""Models of data, the paper's target and conditions, metrics, and comparison studies."""

from causallearn_ages.studies.discrete import DiscreteNetwork
from causallearn_ages.studies.experiments import Experiments
from causallearn_ages.studies.faithfulness import (
    Violation,
    ages_faithfulness_violation,
    path_faithfulness_violation,
    strong_faithfulness_violation,
)
from causallearn_ages.studies.metrics import (
    adjacency_precision_recall,
    arrow_f1,
    arrow_precision_recall,
    cpdag_shd,
    shd,
)
from causallearn_ages.studies.missing import MissingCells
from causallearn_ages.studies.mixed import MixedModel
from causallearn_ages.studies.networks import read_network
from causallearn_ages.studies.nonlinear import NonlinearModel
from causallearn_ages.studies.real_table import RealTable
from causallearn_ages.studies.runner import run_study
from causallearn_ages.studies.sem import LinearSem, random_sem
from causallearn_ages.studies.series import SeriesModel
from causallearn_ages.studies.summary import plot_study, summarize_study
from causallearn_ages.studies.target import UnfaithfulError, target_apdag

__all__ = [
    "DiscreteNetwork",
    "Experiments",
    "LinearSem",
    "MissingCells",
    "MixedModel",
    "NonlinearModel",
    "RealTable",
    "SeriesModel",
    "UnfaithfulError",
    "Violation",
    "adjacency_precision_recall",
    "ages_faithfulness_violation",
    "arrow_f1",
    "arrow_precision_recall",
    "cpdag_shd",
    "path_faithfulness_violation",
    "plot_study",
    "random_sem",
    "read_network",
    "run_study",
    "shd",
    "strong_faithfulness_violation",
    "summarize_study",
    "target_apdag",
]
