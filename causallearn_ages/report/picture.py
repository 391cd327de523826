"""The graph of a report, as the shapes of an SVG. It has the layout of ``record.plot``."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from causallearn_ages.plots.layout import Points
from causallearn_ages.plots.parts import choose_part, rate_certainty
from causallearn_ages.plots.scene import FONT, compose_scene

if TYPE_CHECKING:
    import pandas as pd

# A larger drawing is a tangle at any zoom, and so only a part of the graph is drawn.
_MOST_VARIABLES, _MOST_EDGES = 120, 300
_PART_VARIABLES, _PART_EDGES = 40, 100
_MOST_IN_TIERS = 40  # variables; rows of more are too long to read
_ASPECT = 1.5
_MARGIN = 14.0
_HEAD = 9.0
_HEAD_SPREAD = 0.4
_LINE = 1.25 * FONT


class Box(NamedTuple):
    name: str
    lines: list[tuple[str, float]]  # each with its y
    x: float
    y: float
    width: float
    height: float


class Line(NamedTuple):
    """A drawn edge, which stands for some ``rows`` of the table of edges."""

    rows: list[int]
    certainty: str
    is_directed: bool
    curve: str
    head: str
    tail: str
    tag: str
    spot: list[float]


class Picture(NamedTuple):
    boxes: list[Box]
    lines: list[Line]
    bands: list[tuple[float, float]]
    frame: list[float]
    is_whole: bool


def draw_picture(
    names: Sequence[str],
    edges: pd.DataFrame,
    labels: Mapping[str, str],
    tiers: Sequence[Sequence[str]],
    wanted: Collection[str],
) -> Picture:
    """Draw the graph, or else the best-supported part of it, with the ``wanted`` variables."""
    part_names, part = choose_part(names, edges, _MOST_VARIABLES, _MOST_EDGES, wanted)
    is_whole = len(part_names) == len(names) and len(part) == len(edges)
    if not is_whole:
        part_names, part = choose_part(names, edges, _PART_VARIABLES, _PART_EDGES, wanted)
    has_room = len(part_names) <= _MOST_IN_TIERS
    scene = compose_scene(part_names, part, _ASPECT, labels=labels, tiers=tiers if has_room else ())

    layout, boxes = scene.layout, []
    for name, label, centre, size in zip(
        scene.names, scene.labels, layout.centres, layout.boxes, strict=True
    ):
        texts = label.split("\n")
        offsets = (np.arange(len(texts)) - (len(texts) - 1) / 2) * _LINE
        lines = list(zip(texts, _round(centre[1] + offsets), strict=True))
        boxes.append(Box(name, lines, *_round(centre - size / 2), *_round(size)))

    drawn, spots = [], scene.place_tags()
    certainties = rate_certainty(scene.edges)
    for at, route in enumerate(layout.routes):
        edge = scene.edges.iloc[at]
        sign = {1: "+", -1: "\N{MINUS SIGN}"}.get(np.sign(edge["coefficient"]), "")
        drawn.append(
            Line(
                rows=part.index[scene.members[at]].tolist(),
                certainty=certainties[at],
                is_directed=bool(edge["directed"]),
                curve=f"M{_spell(route[:1])}C{_spell(route[1:])}",
                head=_spell(_draw_head(route)),
                tail=_spell(_draw_head(route[::-1])),
                tag=f"{scene.tags[at]} {sign}".strip() if scene.tags else sign,
                spot=_round(spots[at]),
            )
        )
    frame = _round(np.array([-_MARGIN, -_MARGIN, *(layout.extent + 2 * _MARGIN)]))
    return Picture(boxes, drawn, scene.bands, frame, is_whole)


def _draw_head(route: Points) -> Points:
    tip = route[-1]
    before = next(point for point in route[::-1] if np.hypot(*(tip - point)) > 1)
    along = (tip - before) / np.hypot(*(tip - before))
    base, across = tip - _HEAD * along, _HEAD * _HEAD_SPREAD * along[::-1] * [1, -1]
    return np.array([tip - along, base + across, base - across])


def _round(values: Points) -> list[float]:
    return [round(value, 1) for value in values.tolist()]


def _spell(points: Points) -> str:
    return " ".join(f"{x:.1f},{y:.1f}".replace(".0", "") for x, y in points.tolist())
