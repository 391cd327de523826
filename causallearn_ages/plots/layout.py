"""Where the boxes and edges of a layered drawing go, in points, with y growing downwards."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import bmat, identity

from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.plots.layers import Layering, Tiers, arrange, differences

Points = NDArray[np.float64]

_APPROACH = 10.0  # an edge's straight end, on which its arrowhead lies
_NODE_GAP = 14.0
_PART_GAP = 20.0
_MOST_ALIGNED_SLOTS = 1_500  # with more, the linear program is too slow and rows are just centred
_DOWNWARD_PREFERENCE = 1.25  # how much smaller a rightward drawing must be to be chosen
_WIDTH_FACTORS = (1, 1.2, 1.5, 2)  # multiples of the ideal width at which packing is tried
_SLANT_COSTS = (1, 2, 6)  # of a piece of an edge, by how many of its two ends are not nodes
_SPAN_FACTOR = 1.5  # times the fullest row; leaves room to straighten edges, but not to sprawl
_TIE_BREAK = 1e-4  # a pull to one side that is too weak to slant an edge
_SIDEWAYS_PER_GAP = 8  # rows move a point further apart for each so many that an edge runs across
_BEND = 0.45  # how far a bend's control points reach into the gap between two rows


class Spacing(NamedTuple):
    """The least room between rows, beside a passing edge, and for an edge's ends on a box."""

    row: float
    lane: float
    tail: float
    head: float


class GraphLayout(NamedTuple):
    """A box per node, and a route per edge: the control points of a cubic Bézier spline."""

    centres: Points
    boxes: Points
    routes: list[Points]
    extent: Points


def lay_out_with_cycles(
    boxes: Points, arrows: Sequence[Pair], aspect: float, spacing: Spacing, tiers: Tiers = ()
) -> GraphLayout:
    """Lay out a graph that may have feedback, with few of its arrows against the flow.

    With ``tiers``, the flow runs downwards, and each tier lies above the next.
    """
    graph = nx.DiGraph(list(arrows))
    for upper, lower in itertools.pairwise(tiers):
        graph.add_edges_from(itertools.product(upper, lower))
    is_turned = [False] * len(arrows)
    if not nx.is_directed_acyclic_graph(graph):
        places = {node: place for place, node in enumerate(_order_by_flow(graph))}
        tiered = [node for tier in tiers for node in sorted(tier, key=places.__getitem__)]
        places |= zip(tiered, sorted(places[node] for node in tiered), strict=True)
        is_turned = [places[tail] > places[head] for tail, head in arrows]
    acyclic = [
        (b, a) if turned else (a, b) for (a, b), turned in zip(arrows, is_turned, strict=True)
    ]
    if tiers:
        layout = _place(arrange(len(boxes), acyclic, tiers), boxes, spacing)
    else:
        layout = lay_out(boxes, acyclic, aspect, spacing)
    routes = zip(layout.routes, is_turned, strict=True)
    return layout._replace(routes=[route[::-1] if turned else route for route, turned in routes])


def _order_by_flow(graph: nx.DiGraph[int]) -> Iterator[int]:
    """Take a source or else the node that is most like one, again and again. Empties the graph."""
    while graph:
        node = max(
            graph, key=lambda n: (not graph.in_degree(n), graph.out_degree(n) - graph.in_degree(n))
        )
        graph.remove_node(node)
        yield node


def lay_out(boxes: Points, arrows: Sequence[Pair], aspect: float, spacing: Spacing) -> GraphLayout:
    """Lay a DAG out downwards, or rightwards if that fills the frame much better.

    No route touches a box on its way.

    Parameters
    ----------
    boxes : array of shape (p, 2)
        The least width and height of each node.
    arrows : sequence of pairs
    aspect : float
        The frame's width over its height.
    spacing : Spacing
    """
    skeleton = Pdag(len(boxes), undirected=arrows)
    groups = sorted(map(sorted, skeleton.components()), key=len, reverse=True)
    groups += [[node] for node, ends in enumerate(skeleton.adjacent) if not ends]
    group_of = {node: number for number, group in enumerate(groups) for node in group}
    index_in_group = {node: index for group in groups for index, node in enumerate(group)}
    local_arrows = [(index_in_group[tail], index_in_group[head]) for tail, head in arrows]
    edges: list[list[int]] = [[] for _ in groups]
    for edge, (tail, _) in enumerate(arrows):
        edges[group_of[tail]].append(edge)
    layerings = [
        arrange(len(group), [local_arrows[edge] for edge in own])
        for group, own in zip(groups, edges, strict=True)
    ]
    parts = list(zip(groups, layerings, strict=True))
    down = _pack([_place(layering, boxes[group], spacing) for group, layering in parts], aspect)
    right = _pack(
        [_flip(_place(layering, boxes[group, ::-1], spacing)) for group, layering in parts], aspect
    )
    down_width, right_width = _frame_width(down.extent, aspect), _frame_width(right.extent, aspect)
    best = right if _DOWNWARD_PREFERENCE * right_width < down_width else down
    nodes = np.argsort(list(itertools.chain(*groups)))
    routes = [best.routes[edge] for edge in np.argsort(list(itertools.chain(*edges)))]
    return GraphLayout(best.centres[nodes], best.boxes[nodes], routes, best.extent)


def _frame_width(extent: Points, aspect: float) -> float:
    """Return the width of the smallest frame of this aspect that holds the extent."""
    return float(max(extent[0], extent[1] * aspect))


def _flip(layout: GraphLayout) -> GraphLayout:
    centres, boxes, routes, extent = layout
    return GraphLayout(centres[:, ::-1], boxes[:, ::-1], [r[:, ::-1] for r in routes], extent[::-1])


def _pack(parts: list[GraphLayout], aspect: float) -> GraphLayout:
    """Set the connected parts like words in a paragraph, as wide as suits the frame best."""
    extents = np.array([part.extent for part in parts]) + _PART_GAP
    widest = extents[:, 0].max()
    ideal = math.sqrt(extents.prod(axis=1).sum() * aspect)
    corners = min(
        (_shelve(extents, max(widest, ideal * factor)) for factor in _WIDTH_FACTORS),
        key=lambda corners: _frame_width((corners + extents).max(axis=0), aspect),
    )
    placed = list(zip(parts, corners, strict=True))
    return GraphLayout(
        np.vstack([part.centres + corner for part, corner in placed]),
        np.vstack([part.boxes for part in parts]),
        [route + corner for part, corner in placed for route in part.routes],
        (corners + extents).max(axis=0) - _PART_GAP,
    )


def _shelve(extents: Points, limit: float) -> Points:
    """Pack rectangles into rows no wider than ``limit``, and return their top left corners."""
    corners = []
    x = y = bottom = 0.0
    for width, height in extents.tolist():
        if x + width > limit:
            x, y = 0.0, bottom
        corners.append((x, y))
        x += width
        bottom = max(bottom, y + height)
    return np.array(corners)


def _place(layering: Layering, boxes: Points, spacing: Spacing) -> GraphLayout:
    """Lay out one connected part downwards. Edges bend only between rows, where no box is."""
    rows, chains = layering
    size = len(boxes)
    if size == 1:
        return GraphLayout(boxes / 2, boxes, [], boxes[0])
    sizes = np.zeros((sum(map(len, rows)), 2))
    sizes[:size] = boxes
    for end, room in ((0, spacing.tail), (-1, spacing.head)):
        degrees = np.bincount(np.array([chain[end] for chain in chains], int), minlength=len(sizes))
        sizes[:, 0] = np.maximum(sizes[:, 0], room * degrees)
    x = _align(layering, sizes[:, 0], size, spacing.lane)
    tracks = _tracks(chains, x, sizes[:, 0], 2 * spacing.head)

    level = np.empty(len(sizes), dtype=np.intp)
    for index, row in enumerate(rows):
        level[row] = index
    # Rows move apart where edges run far sideways, which keeps those edges apart.
    sideways = np.zeros(len(rows))
    for chain, track in zip(chains, tracks, strict=True):
        crossed = level[chain[1:]]
        sideways[crossed] = np.maximum(sideways[crossed], np.abs(np.diff(track)))
    heights = np.array([sizes[row, 1].max() for row in rows])
    gaps = spacing.row + np.minimum(sideways / _SIDEWAYS_PER_GAP, 2 * spacing.row)
    y = np.cumsum(heights + gaps) - gaps[0] - heights / 2

    routes = []
    for chain, track in zip(chains, tracks, strict=True):
        middles = y[level[chain]]
        halves = heights[level[chain]] / 2
        tops, bottoms = middles - halves, middles + halves
        tops[0] = middles[0] + sizes[chain[0], 1] / 2
        bottoms[-1] = middles[-1] - sizes[chain[-1], 1] / 2
        tops[-1] = min(tops[-1], bottoms[-1] - _APPROACH)
        routes.append(_spline(track, tops, bottoms))
    extent = np.array([(x + sizes[:, 0] / 2).max(), y[-1] + heights[-1] / 2])
    return GraphLayout(np.column_stack([x, y[level]])[:size], sizes[:size], routes, extent)


def _align(layering: Layering, widths: Points, size: int, lane: float) -> Points:
    """Find the x of each slot that keeps edges upright, long ones first (Gansner et al., 1993)."""
    rows, chains = layering
    beside = [pair for row in rows for pair in itertools.pairwise(row)]
    distances = np.array(
        [(widths[a] + widths[b]) / 2 + (_NODE_GAP if max(a, b) < size else lane) for a, b in beside]
    )
    x = np.zeros(len(widths))
    if len(widths) > _MOST_ALIGNED_SLOTS or not chains:
        for (a, b), distance in zip(beside, distances, strict=True):
            x[b] = x[a] + distance
        for row in rows:
            x[row] -= x[row[-1]] / 2
    elif beside:
        links = [pair for chain in chains for pair in itertools.pairwise(chain)]
        costs = [_SLANT_COSTS[(a >= size) + (b >= size)] for a, b in links]
        slants = differences(links, len(x))
        slack = -identity(len(links))
        constraints = bmat([[slants, slack], [-slants, slack], [differences(beside, len(x)), None]])
        limits = np.concatenate([np.zeros(2 * len(links)), -distances])
        span = _SPAN_FACTOR * max((widths[row] + max(_NODE_GAP, lane)).sum() for row in rows)
        bounds = [(w / 2, span - w / 2) for w in widths] + [(0, span)] * len(links)
        # Many alignments tie. The mean of the leftmost and the rightmost is a centred one.
        leftmost, rightmost = (
            linprog([pull] * len(x) + costs, A_ub=constraints, b_ub=limits, bounds=bounds).x
            for pull in (_TIE_BREAK, -_TIE_BREAK)
        )
        x = (leftmost + rightmost)[: len(x)] / 2
    return x - float((x - widths / 2).min())


def _tracks(chains: list[list[int]], x: Points, widths: Points, widest: float) -> list[Points]:
    """Return each edge's x in each of its rows, with the ends spread along their boxes."""
    tracks = [x[chain] for chain in chains]
    for end, next_to_end in ((0, 1), (-1, -2)):
        fans: dict[int, list[int]] = {}
        for edge in sorted(range(len(chains)), key=lambda edge: x[chains[edge][next_to_end]]):
            fans.setdefault(chains[edge][end], []).append(edge)
        for node, fan in fans.items():
            step = min(widths[node] / len(fan), widest)
            for place, edge in enumerate(fan):
                tracks[edge][end] += (place - (len(fan) - 1) / 2) * step
    return tracks


def _spline(track: Points, tops: Points, bottoms: Points) -> Points:
    """Return control points that run straight through each row, with an S-curve to the next."""
    bends = (tops[1:] - bottoms[:-1]) * _BEND
    points = np.empty((len(track), 6, 2))
    points[:, :, 0] = track[:, None]
    points[:, :3, 1] = tops[:, None]
    points[:, 3:, 1] = bottoms[:, None]
    points[1:, 0, 1] -= bends
    points[:-1, 5, 1] += bends
    return points.reshape(-1, 2)[1:-1]
