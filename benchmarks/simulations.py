"""Simulated tables with known graphs. A SEM is (weights, error variances); columns are shuffled."""

import numpy as np

from benchmarks import workloads
from benchmarks.measure import PUBLIC_DATA
from causallearn_ages import studies
from causallearn_ages.adapters import to_matrix


def _weighted(rng, edges):
    p = len(edges)
    order = rng.permutation(p)
    weights = edges * rng.uniform(0.25, 1, (p, p)) * rng.choice([-1, 1], (p, p))
    return weights[np.ix_(order, order)], rng.uniform(0.5, 2, p)


def erdos_renyi(rng, p, degree):
    return _weighted(rng, np.triu(rng.random((p, p)) < degree / (p - 1), 1))


def scale_free(rng, p, links):
    """Preferential attachment. Each newcomer takes some parents, so hubs have many children."""
    edges = np.zeros((p, p), dtype=bool)
    for node in range(1, p):
        pull = 1 + (edges | edges.T)[:node].sum(axis=1)
        edges[rng.choice(node, min(links, node), replace=False, p=pull / pull.sum()), node] = True
    return _weighted(rng, edges)


def levelled(weights, variances):
    """The same SEM with each node standardised before it acts, so that depth leaves no trace."""
    weights, variances = weights.copy(), variances.copy()
    for _ in weights:
        mixing = np.linalg.inv(np.eye(len(weights)) - weights)
        totals = variances @ mixing**2
        weights, variances = weights / np.sqrt(totals), variances / totals
    return weights, variances


def named(name, rng):
    """'(strong, weak)' on ten nodes, 'sparse<p>', or a published network."""
    if name.startswith("sparse"):
        return workloads.model(name, rng)
    if name.startswith("("):
        sem = studies.random_sem(10, *map(float, name.strip("()").split(",")), random_state=rng)
    else:
        sem = studies.read_network(PUBLIC_DATA / "networks" / f"{name}.json")
    return shuffled(rng, sem)


def shuffled(rng, sem):
    order = rng.permutation(len(sem.weights))
    return sem.weights[np.ix_(order, order)], sem.variances[order]


def sample(rng, weights, variances, n, non_gaussian=0.0):
    """Standardised rows. That share of the errors is uniform, exponential, Laplace or t(5)."""
    laws = [
        lambda: rng.uniform(-1, 1, n),
        lambda: rng.exponential(size=n) * rng.choice([-1, 1]),
        lambda: rng.laplace(size=n),
        lambda: rng.standard_t(5, n),
    ]
    draws = [
        laws[rng.integers(4)]() if rng.random() < non_gaussian else rng.standard_normal(n)
        for _ in weights
    ]
    errors = np.array([(e - e.mean()) / e.std() for e in draws]).T * np.sqrt(variances)
    rows = errors @ np.linalg.inv(np.eye(len(weights)) - weights)
    return rows / rows.std(axis=0)


def with_missing_cells(rng, rows, dag, kind):
    """NaN in '10%' or '30%' of the cells, 'uneven' by column, or 'dependent' on a neighbour."""
    probability = np.zeros(rows.shape)
    if kind == "uneven":
        probability += np.where(np.arange(len(dag)) < 5, 0.7, 0.02)
    elif kind == "dependent":
        for node in range(10):
            seen = [u for u in np.flatnonzero((dag | dag.T)[node]) if u >= 10] or [len(dag) - 1]
            probability[:, node] = np.where(rows[:, seen[0]] > 0, 0.7, 0.05)
    elif kind.startswith("one in"):
        probability[int(kind.split()[2]) :, 0] = 1
    else:
        probability += int(kind.removesuffix("%")) / 100
    return studies.missing.hide_cells(rows, probability, rng)


def experiments(rng, weights, variances, targets, n, kind):
    """A data set of n rows per list of targets."""
    model = studies.Experiments(studies.LinearSem(weights, variances), targets, kind)
    return np.split(model.sample(n * len(targets), rng), len(targets))


def _draw(rng, model, n):
    """A model's sample, its DAG as a mask, and a random order for the columns."""
    data, dag = model.sample(n, rng), to_matrix(model.dag()) != 0
    return data, dag, rng.permutation(len(dag))


def mixed(rng, p, n, degree=3):
    frame, dag, order = _draw(rng, studies.MixedModel(p, degree, random_state=rng), n)
    frame.columns = [f"v{node}" for node in range(p)]
    return frame.iloc[:, order], dag[np.ix_(order, order)]


def discrete(name, rng, n):
    """A frame of text and its DAG, without columns that stay constant."""
    network = studies.DiscreteNetwork(PUBLIC_DATA / "discrete" / f"{name}.bif")
    frame, dag, order = _draw(rng, network, n)
    kept = order[frame.nunique().to_numpy()[order] > 1]
    codes = frame.iloc[:, kept].apply(lambda column: column.cat.codes)
    return codes.map("level {}".format), dag[np.ix_(kept, kept)]


def nonlinear(rng, p, degree, n, kind, gaussian=True):
    model = studies.NonlinearModel(p, degree, kind, gaussian=gaussian, random_state=rng)
    rows, dag, order = _draw(rng, model, n)
    return rows[:, order], dag[np.ix_(order, order)]


def gaussian_process(rng, p, n_edges, n=1000):
    return nonlinear(rng, p, 2 * n_edges / p, n, "process")


def time_series(rng, p, n, lags=3, persistent=False):
    """Rows and their links: [k, i, j] is i at t - k → j at t."""
    model = studies.SeriesModel(p, lags, persistent=persistent, random_state=rng)
    return model.sample(n, rng), model.weights != 0
