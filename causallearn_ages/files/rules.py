"""Tiers and arrows by name, on their way to the host's BackgroundKnowledge."""

from __future__ import annotations

import fnmatch
import glob
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge


class Wildcard(str):
    """A name in which ``*`` stands for any characters."""

    def pattern(self) -> str:
        return fnmatch.translate("*".join(map(glob.escape, self.split("*"))))


@dataclass
class Tier:
    """Variables that cause none in an earlier tier.

    If ``closed``, they do not cause each other. If ``next_only``, they cause none beyond the tier
    with the next number.
    """

    names: list[str] = field(default_factory=list)
    closed: bool = False
    next_only: bool = False


# Every arrow from one of the first names to one of the second.
Arrows = tuple[list[str], list[str]]


@dataclass
class Rules:
    """Each of the ``orders`` has its tiers by number, and holds whatever the others say."""

    orders: list[dict[int, Tier]] = field(default_factory=list)
    forbidden: list[Arrows] = field(default_factory=list)
    required: list[Arrows] = field(default_factory=list)

    def names(self) -> list[str]:
        groups = [tier.names for order in self.orders for tier in order.values()]
        groups += itertools.chain(*self.forbidden, *self.required)
        return list(dict.fromkeys(itertools.chain(*groups)))

    def renamed(self, columns_of: Callable[[str], list[str]]) -> Rules:
        """The rules with each name replaced by any number of others."""

        def convert(names: list[str]) -> list[str]:
            return [column for name in names for column in columns_of(name)]

        return Rules(
            [
                {number: replace(tier, names=convert(tier.names)) for number, tier in order.items()}
                for order in self.orders
            ],
            [(convert(tails), convert(heads)) for tails, heads in self.forbidden],
            [(convert(tails), convert(heads)) for tails, heads in self.required],
        )

    def to_host(self) -> BackgroundKnowledge:
        """The host has one order of tiers, without wildcards. All else becomes single rules."""
        host = BackgroundKnowledge()
        bans = list(self.forbidden)
        for order in self.orders:
            names = [name for tier in order.values() for name in tier.names]
            is_native = not host.tier_map and len(set(names)) == len(names)
            if is_native:
                for number, tier in order.items():
                    for name in tier.names:
                        if not isinstance(name, Wildcard):
                            host.add_node_to_tier(GraphNode(name), number)
            bans += _bans(order, is_native and not any(isinstance(n, Wildcard) for n in names))
        for arrows, by_node, by_pattern in (
            (bans, host.add_forbidden_by_node, host.add_forbidden_by_pattern),
            (self.required, host.add_required_by_node, host.add_required_by_pattern),
        ):
            for tails, heads in arrows:
                for tail, head in itertools.product(tails, heads):
                    if isinstance(tail, Wildcard) or isinstance(head, Wildcard):
                        by_pattern(_pattern(tail), _pattern(head))
                    elif tail != head or len(tails) == len(heads) == 1:
                        by_node(GraphNode(tail), GraphNode(head))
        return host


def _bans(order: dict[int, Tier], host_has_order: bool) -> Iterator[Arrows]:
    for number, tier in order.items():
        if tier.closed:
            yield tier.names, tier.names
        if tier.next_only:
            yield from ((tier.names, far.names) for at, far in order.items() if at > number + 1)
        if not host_has_order:
            yield from ((tier.names, past.names) for at, past in order.items() if at < number)


def _pattern(name: str) -> str:
    return name.pattern() if isinstance(name, Wildcard) else re.escape(name) + r"\Z"
