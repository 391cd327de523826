"""Simulated tables with known graphs. A SEM is (weights, error variances); columns are shuffled."""

import re

import numpy as np
import pandas as pd

from benchmarks import workloads
from benchmarks.measure import PUBLIC_DATA
from causallearn_ages import studies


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
    return np.where(rng.random(rows.shape) < probability, np.nan, rows)


def experiments(rng, weights, variances, targets, n, kind):
    """A data set per list of targets, whose errors change. 'hard' cuts off their parents too."""
    parts = []
    for own_targets in targets:
        changed = weights.copy()
        errors = rng.standard_normal((n, len(weights))) * np.sqrt(variances)
        for node in own_targets:
            changed[:, node] *= kind == "soft"
            errors[:, node] = errors[:, node] * rng.uniform(1.5, 2.5) + rng.uniform(1, 2)
        parts.append(errors @ np.linalg.inv(np.eye(len(weights)) - changed))
    return parts


def mixed(rng, p, n, degree=3):
    """A frame and its DAG: 40% numbers, and 20% each of binary, ordered and nominal columns."""
    dag = np.triu(rng.random((p, p)) < degree / (p - 1), 1)
    kinds = rng.choice(["number", "binary", "ordinal", "nominal"], p, p=[0.4, 0.2, 0.2, 0.2])
    values = []

    def push(node):
        total = np.zeros(n)
        for u in np.flatnonzero(dag[:, node]):
            effect = rng.standard_normal(4)[values[u]] if kinds[u] == "nominal" else values[u]
            size = rng.choice([-1, 1]) * rng.uniform(0.3, 0.8)
            total += size * (effect - effect.mean()) / effect.std()
        return total + rng.standard_normal(n)

    for node, kind in enumerate(kinds):
        if kind == "nominal":
            values.append(np.argmax([push(node) for _ in range(rng.integers(3, 5))], axis=0))
        else:
            latent, split = push(node), [rng.uniform(0.25, 0.75)]
            cuts = {"number": [], "binary": split, "ordinal": [0.12, 0.35, 0.62, 0.86]}[kind]
            values.append(np.searchsorted(np.quantile(latent, cuts), latent) if cuts else latent)

    written = {
        "number": lambda x: x,
        "binary": lambda x: np.array(["no", "yes"])[x],
        "nominal": lambda x: np.array(list("wxyz"))[x],
        "ordinal": lambda x: pd.Categorical.from_codes(x, list("abcde"), ordered=True),
    }
    order = rng.permutation(p)
    frame = pd.DataFrame({f"v{node}": written[kinds[node]](values[node]) for node in order})
    return frame, dag[np.ix_(order, order)]


def discrete(name, rng, n):
    """A frame of text and its DAG, from a network in BIF, without columns that stay constant."""
    text = (PUBLIC_DATA / "discrete" / f"{name}.bif").read_text()
    declared = re.findall(r"variable (\S+) \{\s*type discrete \[ \d+ \] \{ (.*?) \};", text)
    levels = {node: [s.strip() for s in listed.split(",")] for node, listed in declared}
    names, tables = list(levels), {}
    for head, body in re.findall(r"probability \( (.*?) \) \{(.*?)\n\}", text, re.DOTALL):
        node, _, rest = (s.strip() for s in head.partition("|"))
        parents = [s.strip() for s in rest.split(",") if s.strip()]
        table = np.zeros([len(levels[u]) for u in [*parents, node]])
        for key, row in re.findall(r"(?:table|\((.*?)\)) ([-\d.e, ]+);", body):
            states = zip(parents, key.split(","), strict=False)
            table[tuple(levels[u].index(s.strip()) for u, s in states)] = row.split(",")
        tables[node] = parents, table

    drawn, dag = {}, np.zeros((len(names), len(names)), dtype=bool)
    while len(drawn) < len(names):
        for node, (parents, table) in tables.items():
            if node not in drawn and all(u in drawn for u in parents):
                steps = table[tuple(drawn[u] for u in parents)].cumsum(axis=-1)
                drawn[node] = (rng.random((n, 1)) > steps).sum(-1).clip(0, len(levels[node]) - 1)
                dag[[names.index(u) for u in parents], names.index(node)] = True

    kept = [at for at in rng.permutation(len(names)) if np.ptp(drawn[names[at]])]
    frame = pd.DataFrame({names[at]: drawn[names[at]] for at in kept}).map("level {}".format)
    return frame, dag[np.ix_(kept, kept)]


def _unit(values):
    return (values - values.mean()) / values.std()


def _shuffle_columns(rng, rows, dag):
    order = rng.permutation(len(dag))
    return rows[:, order], dag[np.ix_(order, order)]


def nonlinear(rng, p, degree, n, kind, gaussian=True):
    """Rows and their DAG. Every variable is standardised before it acts on its children.

    The kinds with additive noise are 'smooth', 'sigmoid', 'half' (half of the links are linear)
    and 'linear'. In 'network' the noise enters a small neural network with the parents, and
    'exponentiated' is 'linear' with every second column exponentiated.
    """

    def draw_noise():
        if gaussian:
            return _unit(rng.standard_normal(n))
        laws = [rng.random(n), rng.choice([-1, 1]) * rng.exponential(size=n), rng.laplace(size=n)]
        return _unit(laws[rng.integers(3)])

    def bend(values):
        if kind == "sigmoid":
            return _unit(np.tanh(rng.uniform(0.7, 2) * (values + rng.uniform(-1, 1))))
        if kind == "smooth" or (kind == "half" and rng.random() < 0.5):
            waves = np.cos(values[:, None] * rng.normal(size=30) + 2 * np.pi * rng.random(30))
            return _unit(waves @ rng.normal(size=30))
        return values

    dag = np.triu(rng.random((p, p)) < degree / (p - 1), 1)
    rows = np.empty((n, p), order="F")
    for node in range(p):
        parents, values = rows[:, dag[:, node]], draw_noise()
        if kind == "network" and parents.size:
            inputs = np.column_stack([parents, 0.7 * values])
            layer = np.tanh(inputs @ rng.normal(size=(inputs.shape[1], 10)) + rng.normal(size=10))
            values = layer @ rng.normal(size=10)
        else:
            for parent in parents.T:
                values = values + rng.choice([-1, 1]) * rng.uniform(0.4, 1) * bend(parent)
        rows[:, node] = _unit(values)
    if kind == "exponentiated":
        rows[:, ::2] = np.exp(rows[:, ::2])
    return _shuffle_columns(rng, rows, dag)


def gaussian_process(rng, p, n_edges, n=1000):
    """Rows and their DAG. A node is one Gaussian process of all its parents, plus noise."""
    dag = np.triu(rng.random((p, p)) < n_edges / (p * (p - 1) / 2), 1)
    rows = rng.normal(0, np.sqrt(rng.uniform(0.4, 0.8, p)), (n, p))
    for node in range(p):
        if (parents := rows[:, dag[:, node]]).size:
            frequencies = rng.normal(size=(parents.shape[1], 200))
            waves = np.cos(parents @ frequencies + 2 * np.pi * rng.random(200))
            rows[:, node] += waves @ rng.normal(0, 0.1, 200)
    return _shuffle_columns(rng, rows / rows.std(axis=0), dag)


def time_series(rng, p, n, lags=3, persistent=False):
    """Rows of a stable autoregression, and its links: [k, i, j] is i at t - k → j at t.

    Every variable depends on its own last value. Of the 1.5 p other links, 30% are at lag 0.
    """
    radius = 1.0
    while radius >= 0.99:
        weights, order = np.zeros((lags + 1, p, p)), rng.permutation(p)
        np.fill_diagonal(weights[1], rng.uniform(*((0.65, 0.95) if persistent else (0.1, 0.3)), p))
        for _ in range(int(1.5 * p)):
            pair = rng.choice(p, 2, replace=False)
            lag = 0 if rng.random() < 0.3 else rng.integers(1, lags + 1)
            tail, head = pair if lag else sorted(pair, key=order.__getitem__)
            weights[lag, tail, head] = rng.choice([-1, 1]) * rng.uniform(0.1, 0.5)
        mixing = np.linalg.inv(np.eye(p) - weights[0])
        reduced = np.vstack(weights[1:]) @ mixing
        companion = np.hstack([reduced, np.eye(p * lags, p * (lags - 1))])
        radius = np.abs(np.linalg.eigvals(companion)).max()
    burn_in = 200
    rows = rng.normal(0, np.sqrt(rng.uniform(0.5, 2, p)), (burn_in + n, p)) @ mixing
    for step in range(lags, len(rows)):
        rows[step] += rows[step - lags : step][::-1].ravel() @ reduced
    return rows[burn_in:] / rows[burn_in:].std(axis=0), weights != 0
