"""Timing a call in this process, and holding its graph against the truth."""

import time
import warnings

import numpy as np
import pandas as pd

from causallearn_ages import adapters, studies


def generator(*key):
    """A generator of its own for each setting and repetition."""
    return np.random.default_rng(list(repr(key).encode()))


def timed(function, *arguments, **keywords):
    """The result and the seconds, without warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start = time.perf_counter()
        result = function(*arguments, **keywords)
        return result, time.perf_counter() - start


def quietly(function, *arguments, **keywords):
    return timed(function, *arguments, **keywords)[0]


def matrix_of(result):
    """A 0/1 matrix in the order of the columns, from a result of ours or of a peer."""
    if hasattr(result, "structure"):  # andrey-core's
        return (result.structure.to_numpy() == 1).astype(int)
    return adapters.to_matrix(result)


def wrong_pairs(result, dag):
    """Pairs that differ between the result's class and the true CPDAG."""
    found = matrix_of(result.get("cpdag", result) if isinstance(result, dict) else result)
    differing = found != adapters.to_matrix(adapters.to_cpdag(dag.astype(int)))
    return int(np.triu(differing | differing.T).sum())


def precision_recall(result, dag):
    return np.nan_to_num(studies.arrow_precision_recall(matrix_of(result), dag.astype(int)))


def f1(result, dag):
    """Of the arrows, against the true DAG."""
    precision, recall = precision_recall(result, dag)
    return 2 * precision * recall / (precision + recall) if recall else 0.0


def added_arrows(record, dag):
    """How many of the arrows that the path added are right, and how many there are."""
    added = adapters.to_matrix(record["cpdag"]).T > adapters.to_matrix(record).T
    return np.array([(added & dag).sum(), added.sum()])


def as_codes(frame):
    """For the peers, which take categories as whole numbers."""
    columns = {
        name: column if column.dtype.kind == "f" else column.astype("category").cat.codes
        for name, column in frame.items()
    }
    return pd.DataFrame(columns).to_numpy(float)
