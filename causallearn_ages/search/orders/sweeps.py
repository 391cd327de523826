"""The moves of the annealing: a node slides through the order, and stays where a draw puts it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.compiling import entry, inlined, step
from causallearn_ages.scores.kernels.interface import Kernel
from causallearn_ages.search.orders.memo import NONE, Bits, Memo, enter, has, settled

_TIE = 1e-11  # at a temperature of 0, places within about this loss of the best are drawn alike


class Order(NamedTuple):
    """An order with each node's parents, and by index what a slide that far would lead to."""

    nodes: Integers
    places: Integers  # twice each node's index, which leaves room for the sliding node between
    entries: Integers

    own: Integers  # the entry of the sliding node
    passed: Integers  # that of the node that it passed last
    rises: Floats  # of the total loss, and then the weight in the draw


def new_order(size: int) -> Order:
    return Order(*np.zeros((5, size), np.int64), np.empty(size))  # type: ignore[call-arg]


@entry
def seat(memo: Memo, kernel: Kernel, order: Order, nodes: Integers, parents: Bits) -> int:
    """Give some nodes these parents, and return how many. The memo must not be crowded."""
    for node in nodes:
        for byte in range(len(memo.new_bits)):
            memo.new_bits[byte] = parents[node, byte]
        order.entries[node] = enter(memo, kernel, node)
    return len(nodes)


@entry
def sweep(
    memo: Memo,
    kernel: Kernel,
    order: Order,
    nodes: Integers,
    draws: Floats,
    temperature: float,
    horizon: float,
    thoroughly: bool,
) -> int:
    """Move the nodes in turn, and return how many. That is fewer than all if the memo fills up."""
    for turn in range(len(nodes)):
        if turn and memo.is_crowded[0]:
            return turn
        node = nodes[turn]
        _refit(memo, kernel, order, node, thoroughly)
        home = order.places[node] >> 1
        order.rises[home] = 0.0
        first = last = home
        for direction in range(-1, 2, 2):
            last = _slide(memo, kernel, order, node, home, direction, horizon)
            first = min(first, last)
        _move(order, node, home, _draw(order.rises, first, last, temperature + _TIE, draws[turn]))
    return len(nodes)


@inlined
def _refit(memo: Memo, kernel: Kernel, order: Order, node: int, thoroughly: bool) -> None:
    """Settle the node's parents. Thoroughly, also see what would replace each if it came later."""
    places = order.places
    for other in range(NONE, len(places) if thoroughly else 0):
        trial = best = order.entries[node]
        if other != NONE:
            if not has(memo.parents, best, other) or has(memo.required, node, other):
                continue
            place, places[other] = places[other], 2 * len(places)
            trial = settled(memo, kernel, places, best, node, other)
            places[other] = place
        if trial != NONE:
            trial = settled(memo, kernel, places, trial, node, NONE)
        if trial != NONE and memo.losses[trial] < memo.losses[best]:
            order.entries[node] = trial


@step
def _slide(
    memo: Memo, kernel: Kernel, order: Order, node: int, home: int, direction: int, horizon: float
) -> int:
    """Try the places on one side until the loss has risen by ``horizon``; returns the last tried.

    Passing a node changes the parents of the two at most.
    """
    places, own = order.places, order.entries[node]
    index, rise = home, 0.0
    while 0 <= index + direction < len(places) and rise < horizon:
        other = order.nodes[index + direction]
        its = order.entries[other]
        places[node] = places[other] + direction
        # The early one was the later of the two until now.
        early, late, of_early, of_late = (
            (node, other, own, its) if direction < 0 else (other, node, its, own)
        )
        loses, gains = has(memo.parents, of_early, late), has(memo.wanted, of_late, early)
        if loses or gains:
            if has(memo.required, early, late):
                break
            before = memo.losses[of_early] + memo.losses[of_late]
            if loses:
                of_early = settled(memo, kernel, places, of_early, early, late)
            if gains:
                of_late = settled(memo, kernel, places, of_late, late, early)
            if NONE in (of_early, of_late):
                break
            rise += memo.losses[of_early] + memo.losses[of_late] - before
            own, its = (of_early, of_late) if direction < 0 else (of_late, of_early)
        index += direction
        order.own[index], order.passed[index], order.rises[index] = own, its, rise
    return index


@step
def _draw(rises: Floats, first: int, last: int, temperature: float, uniform: float) -> int:
    """An index, by the Boltzmann law."""
    least = 0.0
    for index in range(first, last + 1):
        least = min(least, rises[index])
    total, weight, previous = 0.0, 0.0, np.inf
    for index in range(first, last + 1):
        if rises[index] != previous:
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
    direction = 1 if goal > home else -1
    for index in range(home, goal, direction):
        other = order.nodes[index + direction]
        order.nodes[index], order.places[other] = other, 2 * index
        order.entries[other] = order.passed[index + direction]
    order.nodes[goal], order.places[node] = node, 2 * goal
    if goal != home:
        order.entries[node] = order.own[goal]
