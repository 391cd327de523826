"""Slow, literal versions of the method, which share no code with the package.

A graph is a frozenset of ordered pairs: (a, b) alone is a -> b, and with (b, a) it is a - b.
"""

import functools
import itertools
import math

import numpy as np

TOLERANCE = 1e-12


def subsets(items):
    items = sorted(items)
    for size in range(len(items) + 1):
        yield from itertools.combinations(items, size)


def from_pdag(graph):
    undirected = graph.undirected_edges()
    return frozenset([*graph.arrows(), *undirected, *((b, a) for a, b in undirected)])


def from_causal_learn(graph):
    return frozenset(map(tuple, np.argwhere(graph.graph == -1).tolist()))


def from_text(text):
    """A graph from text such as '0>1 1-2'."""
    pairs = set()
    for edge in text.split():
        a, b = map(int, edge.replace(">", "-").split("-"))
        pairs |= {(a, b)} if ">" in edge else {(a, b), (b, a)}
    return frozenset(pairs)


def to_matrix(graph, p):
    matrix = np.zeros((p, p), dtype=int)
    for pair in graph:
        matrix[pair] = 1
    return matrix


def arrows(graph):
    return {(a, b) for a, b in graph if (b, a) not in graph}


def skeleton(graph):
    return {frozenset(pair) for pair in graph}


def adjacent(graph, node):
    return {a if b == node else b for a, b in graph if node in (a, b)}


def parents(graph, node):
    return {a for a, b in graph if b == node and (b, a) not in graph}


def neighbours(graph, node):
    return {a for a, b in graph if b == node and (b, a) in graph}


def is_clique(graph, nodes):
    return all((a, b) in graph or (b, a) in graph for a, b in itertools.combinations(nodes, 2))


def colliders(graph):
    return {
        (a, b, c)
        for b in {head for _, head in graph}
        for a, c in itertools.combinations(sorted(parents(graph, b)), 2)
        if not is_clique(graph, (a, c))
    }


def reaches(graph, start, end, avoiding=()):
    seen, waiting = {start}, [start]
    while waiting:
        node = waiting.pop()
        for a, b in graph:
            if a == node and b not in seen and b not in avoiding:
                seen.add(b)
                waiting.append(b)
    return end in seen


def is_acyclic(graph):
    return not any(reaches(graph, b, a) for a, b in graph)


@functools.cache
def all_dags(p):
    pairs = list(itertools.combinations(range(p), 2))
    upper = list(subsets(pairs))
    orders = itertools.permutations(range(p))
    dags = {frozenset((o[a], o[b]) for a, b in edges) for o in orders for edges in upper}
    return sorted(dags, key=sorted)


def dags_of(graph):
    """Every DAG with the graph's skeleton, arrows and v-structures, by trying them all."""
    fixed, wanted = arrows(graph), colliders(graph)
    undirected = [(a, b) for a, b in graph - fixed if a < b]
    for choice in itertools.product(*[(edge, edge[::-1]) for edge in undirected]):
        dag = frozenset([*fixed, *choice])
        if is_acyclic(dag) and colliders(dag) == wanted:
            yield dag


def cpdag(graph):
    """Keep only the v-structures, then apply Meek's first three rules."""
    kept = {arrow for a, b, c in colliders(graph) for arrow in ((a, b), (c, b))}
    result = {pair for a, b in graph for pair in ((a, b), (b, a)) if pair[::-1] not in kept}

    def is_compelled(a, b):
        into_b = parents(result, b)
        return (
            parents(result, a) - adjacent(result, b)
            or any(a in parents(result, c) for c in into_b)
            or not is_clique(result, into_b & neighbours(result, a))
        )

    while forced := next(
        ((a, b) for a, b in result if (b, a) in result and is_compelled(a, b)), None
    ):
        result.remove(forced[::-1])
    return frozenset(result)


def one_dag(graph):
    """Dor and Tarsi's algorithm."""
    rest, dag = set(graph), set()
    while rest:
        sink = next(
            node
            for node in {b for _, b in rest}
            if not any(a == node for a, _ in arrows(rest))
            and all(adjacent(rest, node) - {n} <= adjacent(rest, n) for n in neighbours(rest, node))
        )
        dag |= {(a, b) for a, b in rest if b == sink}
        rest = {pair for pair in rest if sink not in pair}
    return frozenset(dag)


class Losses:
    """In place of a covariance, for `ges` at a penalty of 0: any ``loss(node, parents)``."""

    def __init__(self, size, loss):
        self.size, self.cached = size, functools.cache(loss)

    def __len__(self):
        return self.size

    def of(self, node, given):
        return self.cached(node, tuple(sorted(given)))

    def total(self, dag):
        return sum(self.of(node, parents(dag, node)) for node in range(self.size))


def gain(cov, x, y, given):
    if isinstance(cov, Losses):
        return cov.of(y, given) - cov.of(y, {*given, x})
    nodes = [min(x, y), max(x, y), *sorted(given)]
    precision = np.linalg.inv(cov[np.ix_(nodes, nodes)])
    return -0.5 * math.log1p(-(precision[0, 1] ** 2) / (precision[0, 0] * precision[1, 1]))


def loss(cov, dag, penalty):
    """What GES minimises, up to a constant."""
    total = penalty * len(dag)
    for node in range(len(cov)):
        nodes = [node, *parents(dag, node)]
        total -= 0.5 * math.log(np.linalg.inv(cov[np.ix_(nodes, nodes)])[0, 0])
    return total


def insertions(cov, graph, max_parents=math.inf, allowed=None):
    for x, y in itertools.permutations(range(len(cov)), 2):
        near = adjacent(graph, x)
        if y in near:
            continue
        if allowed is not None and {x, y} not in allowed and not near & adjacent(graph, y):
            continue
        for turned in subsets(neighbours(graph, y) - near):
            clique = (neighbours(graph, y) & near) | set(turned)
            given = parents(graph, y) | clique
            valid = is_clique(graph, clique) and not reaches(graph, y, x, clique)
            if valid and len(given) + 1 <= max_parents:
                yield gain(cov, x, y, given), x, y, list(turned)


def deletions(cov, graph):
    for x, y in graph:
        common = neighbours(graph, y) & adjacent(graph, x)
        for turned in subsets(common):
            if is_clique(graph, common - set(turned)):
                given = (parents(graph, y) | (common - set(turned))) - {x}
                yield gain(cov, x, y, given), x, y, list(turned)


def insert(graph, x, y, turned):
    return cpdag(one_dag((graph | {(x, y)}) - {(y, t) for t in turned}))


def delete(graph, x, y, turned):
    gone = {(x, y), (y, x)} | {(h, y) for h in turned}
    gone |= {(h, x) for h in turned if (x, h) in graph}
    return cpdag(one_dag(graph - gone))


def ges(cov, penalty, max_parents=math.inf, allowed=None):
    """The graph, the insertions and the deletions."""
    graph, inserted, deleted = frozenset(), [], []
    while moves := list(insertions(cov, graph, max_parents, allowed)):
        best = max(moves)[0]
        if best <= penalty + TOLERANCE:
            break
        inserted.append(min(list(move[1:]) for move in moves if move[0] >= best - TOLERANCE))
        graph = insert(graph, *inserted[-1])
    while moves := list(deletions(cov, graph)):
        best = min(moves)[0]
        if best > penalty + TOLERANCE:
            break
        deleted.append(min(list(move[1:]) for move in moves if move[0] <= best + TOLERANCE))
        graph = delete(graph, *deleted[-1])
    return graph, inserted, deleted


def aggregate(graphs):
    """The APDAG and each graph's status, by narrowing down the DAGs of the first graph."""
    base = current = graphs[0]
    dags, statuses = list(dags_of(base)), ["base"]
    for graph in graphs[1:]:
        offered = arrows(graph) & (current - arrows(current))
        if not skeleton(graph) <= skeleton(base):
            statuses.append("discarded")
        elif not offered:
            statuses.append("redundant")
        elif agreeing := [dag for dag in dags if offered <= dag]:
            statuses.append("used")
            dags, current = agreeing, current - {(b, a) for a, b in offered}
        else:
            statuses.append("conflict")
    return frozenset().union(*dags), statuses
