"""The moves of the chain: a node slides through the order, and then takes a random place."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.compiling import entry, inlined, step
from causallearn_ages.scores.kernels.interface import Kernel
from causallearn_ages.search.orders.memo import NONE, Bits, Memo, add_entry, grow_shrink, has_bit

_PAST = -2  # the place of a lagged node; one that slides to the front has -1
_TIE = 1e-11  # at a temperature of 0, places within about this loss of the best are drawn alike


class Order(NamedTuple):
    """An order with each node's parents, and scratch space for the node that slides."""

    nodes: Integers
    places: Integers  # twice each node's index, which leaves room for the sliding node between
    entries: Integers  # each node's entry in the memo
    assigned_parents: Bits  # those that the nodes are to start from

    # By index in the order, what a slide that far would lead to.
    slider_entries: Integers  # the entry of the sliding node
    passed_entries: Integers  # that of the node that it passed last
    rises: Floats  # of the total loss; `_draw` overwrites them


def new_order(size: int, n_present: int) -> Order:
    """Make room for an order of the present nodes. The others stand before all of them."""
    return Order(
        nodes=np.zeros(n_present, np.int64),
        places=np.full(size, _PAST, np.int64),
        entries=np.zeros(n_present, np.int64),
        assigned_parents=np.zeros((n_present, math.ceil(size / 8)), np.uint8),
        slider_entries=np.zeros(n_present, np.int64),
        passed_entries=np.zeros(n_present, np.int64),
        rises=np.empty(n_present),
    )


@entry
def sweep(
    memo: Memo,
    kernel: Kernel,
    order: Order,
    nodes: Integers,
    draws: Floats,
    temperature: float,
    horizon: float,
    replace_parents: bool,
) -> int:
    """Move the nodes in turn, and return how many. That is fewer than all if the memo fills up.

    Without ``draws``, the nodes get the order's ``assigned_parents`` instead, for which the memo
    must have room. A second entry point for that would compile the score a second time.
    """
    if not len(draws):
        for node in nodes:
            for byte in range(len(memo.new_bits)):
                memo.new_bits[byte] = order.assigned_parents[node, byte]
            order.entries[node] = add_entry(memo, kernel, node)
        return len(nodes)

    for turn in range(len(nodes)):
        if turn and memo.is_nearly_full[0]:
            return turn
        node = nodes[turn]
        _select_parents(memo, kernel, order, node, replace_parents)
        home = order.places[node] >> 1
        order.rises[home] = 0.0
        first = last = home
        for direction in range(-1, 2, 2):
            last = _slide(memo, kernel, order, node, home, direction, horizon)
            first = min(first, last)
        goal = _draw(order.rises, first, last, temperature + _TIE, draws[turn])
        _move(order, node, home, goal)
    return len(nodes)


@inlined
def _select_parents(
    memo: Memo, kernel: Kernel, order: Order, node: int, replace_parents: bool
) -> None:
    """Improve the node's parents by `grow_shrink`.

    With ``replace_parents``, also try each parent's replacement: drop it, select parents while it
    is barred, and select once more with it allowed again.
    """
    places = order.places
    for other in range(NONE, len(places) if replace_parents else 0):
        trial = best = order.entries[node]
        if other != NONE:
            if not has_bit(memo.parents, best, other) or has_bit(memo.required, node, other):
                continue
            place = places[other]
            places[other] = 2 * len(places)  # after every node, and so barred
            trial = grow_shrink(memo, kernel, places, best, node, other)
            places[other] = place
        if trial != NONE:
            trial = grow_shrink(memo, kernel, places, trial, node, NONE)
        if trial != NONE and memo.losses[trial] < memo.losses[best]:
            order.entries[node] = trial


@step
def _slide(
    memo: Memo, kernel: Kernel, order: Order, node: int, home: int, direction: int, horizon: float
) -> int:
    """Try the places on one side until the loss has risen by ``horizon``; returns the last tried.

    Passing a node changes the parents of the two at most.
    """
    places = order.places
    own_entry = order.entries[node]
    index = home
    rise = 0.0
    while 0 <= index + direction < len(order.nodes) and rise < horizon:
        other = order.nodes[index + direction]
        other_entry = order.entries[other]
        places[node] = places[other] + direction
        # The early one was the later of the two until now.
        if direction < 0:
            early, late = node, other
            early_entry, late_entry = own_entry, other_entry
        else:
            early, late = other, node
            early_entry, late_entry = other_entry, own_entry
        loses_parent = has_bit(memo.parents, early_entry, late)
        gains_parent = has_bit(memo.to_add, late_entry, early)
        if loses_parent or gains_parent:
            if has_bit(memo.required, early, late):
                break
            before = memo.losses[early_entry] + memo.losses[late_entry]
            if loses_parent:
                early_entry = grow_shrink(memo, kernel, places, early_entry, early, late)
            if gains_parent:
                late_entry = grow_shrink(memo, kernel, places, late_entry, late, early)
            if NONE in (early_entry, late_entry):
                break
            rise += memo.losses[early_entry] + memo.losses[late_entry] - before
            if direction < 0:
                own_entry, other_entry = early_entry, late_entry
            else:
                own_entry, other_entry = late_entry, early_entry
        index += direction
        order.slider_entries[index] = own_entry
        order.passed_entries[index] = other_entry
        order.rises[index] = rise
    return index


@step
def _draw(rises: Floats, first: int, last: int, temperature: float, uniform: float) -> int:
    """Draw an index from ``first`` to ``last``, with weights exp(-rise / temperature)."""
    least = 0.0
    for index in range(first, last + 1):
        least = min(least, rises[index])
    total = 0.0
    weight = 0.0
    previous = np.inf
    for index in range(first, last + 1):
        if rises[index] != previous:  # Most steps change no parent, and need no new exponential.
            previous = rises[index]
            weight = math.exp((least - previous) / temperature)
        total += weight
        rises[index] = total
    index = first
    while index < last and rises[index] <= uniform * total:
        index += 1
    return index


@step
def _move(order: Order, node: int, home: int, goal: int) -> None:
    """Move the node to the index ``goal``, with the parents that `_slide` found on the way."""
    direction = 1 if goal > home else -1
    for index in range(home, goal, direction):
        other = order.nodes[index + direction]
        order.nodes[index] = other
        order.places[other] = 2 * index
        order.entries[other] = order.passed_entries[index + direction]
    order.nodes[goal] = node
    order.places[node] = 2 * goal
    if goal != home:
        order.entries[node] = order.slider_entries[goal]
