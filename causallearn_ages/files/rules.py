"""Tiers and arrows by name, on their way to causal-learn's BackgroundKnowledge."""

from __future__ import annotations

import fnmatch
import glob
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages.common.names import label_text
from causallearn_ages.common.wording import suggest

_EXAMPLES = {"tiers": '[["a", "b"], ["c"]]', "forbid": '[("a", "b")]', "require": '[("a", "b")]'}


class Wildcard(str):
    """A name in which ``*`` stands for any characters."""

    def pattern(self) -> str:
        """Return the regular expression for the names that match."""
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
    """Tiers, forbidden arrows and required arrows.

    Each of the ``orders`` has its tiers by number, and is independent of the other orders.
    """

    orders: list[dict[int, Tier]] = field(default_factory=list)
    forbidden: list[Arrows] = field(default_factory=list)
    required: list[Arrows] = field(default_factory=list)

    @classmethod
    def from_dict(cls, stated: Mapping[Any, Any]) -> Rules:
        """Read a dict with any of the keys "tiers", "forbid" and "require"."""
        if unknown := [str(key) for key in stated if key not in _EXAMPLES]:
            raise ValueError(
                f"background_knowledge has the key {unknown[0]!r}, but takes only 'tiers', "
                f"'forbid' and 'require'. {suggest(unknown[:1], list(_EXAMPLES))}"
            )
        tiers = _read_lists(stated, "tiers")
        placed: set[str] = set()
        for names in tiers:
            if again := [name for name in names if name in placed]:
                raise ValueError(f"{again[0]!r} is in more than one tier. Keep it in one.")
            placed.update(names)
        return cls(
            orders=[dict(enumerate(map(Tier, tiers)))],
            forbidden=[([tail], [head]) for tail, head in _read_lists(stated, "forbid")],
            required=[([tail], [head]) for tail, head in _read_lists(stated, "require")],
        )

    def names(self) -> list[str]:
        """Return each name that a rule has, once."""
        groups = [tier.names for order in self.orders for tier in order.values()]
        groups += itertools.chain(*self.forbidden, *self.required)
        return list(dict.fromkeys(itertools.chain(*groups)))

    def renamed(self, columns_of: Callable[[str], list[str]]) -> Rules:
        """Return the rules with each name replaced by any number of others."""

        def convert(names: list[str]) -> list[str]:
            return [column for name in names for column in columns_of(name)]

        orders = [
            {number: replace(tier, names=convert(tier.names)) for number, tier in order.items()}
            for order in self.orders
        ]
        forbidden = [(convert(tails), convert(heads)) for tails, heads in self.forbidden]
        required = [(convert(tails), convert(heads)) for tails, heads in self.required]
        return Rules(orders, forbidden, required)

    def to_causal_learn(self) -> BackgroundKnowledge:
        """Convert the rules to causal-learn's type.

        That has one order of tiers, without wildcards, so all other tiers become forbidden arrows.
        """
        knowledge = BackgroundKnowledge()
        forbidden = list(self.forbidden)
        for order in self.orders:
            is_stored = _store_tiers(order, knowledge)
            forbidden += _list_forbidden_arrows(order, is_stored)
        _add_arrows(forbidden, knowledge.add_forbidden_by_node, knowledge.add_forbidden_by_pattern)
        _add_arrows(
            self.required, knowledge.add_required_by_node, knowledge.add_required_by_pattern
        )
        return knowledge


def _read_lists(stated: Mapping[Any, Any], key: str) -> list[list[str]]:
    """Return the tiers or the pairs under a key, each as a list of names."""

    def to_list(value: Any) -> list[Any]:
        if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
            raise refusal(value)
        return list(value)

    def refusal(value: object) -> ValueError:
        return ValueError(
            f"In background_knowledge, {key!r} must look like {_EXAMPLES[key]}, but it has "
            f"{value!r:.60} where a {'list' if key == 'tiers' else 'pair'} of names belongs."
        )

    lists = []
    for entry in to_list(stated.get(key, ())):
        names = list(map(label_text, to_list(entry)))
        # A set has no first member, and so cannot say which way an arrow runs.
        if key != "tiers" and (len(names) != 2 or isinstance(entry, set | frozenset)):
            raise refusal(entry)
        lists.append(names)
    return lists


def _store_tiers(order: dict[int, Tier], knowledge: BackgroundKnowledge) -> bool:
    """Put the names in causal-learn's own tiers if those are free, and tell whether all went in."""
    names = [name for tier in order.values() for name in tier.names]
    if knowledge.tier_map or len(set(names)) < len(names):
        return False
    for number, tier in order.items():
        for name in tier.names:
            if not isinstance(name, Wildcard):
                knowledge.add_node_to_tier(GraphNode(name), number)
    return not any(isinstance(name, Wildcard) for name in names)


def _list_forbidden_arrows(order: dict[int, Tier], is_stored: bool) -> Iterator[Arrows]:
    """Yield what the tiers forbid. If they are stored, that covers the arrows to earlier tiers."""
    for number, tier in order.items():
        if tier.closed:
            yield tier.names, tier.names
        for other_number, other in order.items():
            is_too_far = tier.next_only and other_number > number + 1
            is_earlier = other_number < number
            if is_too_far or (is_earlier and not is_stored):
                yield tier.names, other.names


def _add_arrows(
    arrows: list[Arrows],
    add_by_node: Callable[[GraphNode, GraphNode], object],
    add_by_pattern: Callable[[str, str], object],
) -> None:
    for tails, heads in arrows:
        is_single = len(tails) == len(heads) == 1  # so a loop is no side effect of two groups
        for tail, head in itertools.product(tails, heads):
            if isinstance(tail, Wildcard) or isinstance(head, Wildcard):
                add_by_pattern(_to_pattern(tail), _to_pattern(head))
            elif tail != head or is_single:
                add_by_node(GraphNode(tail), GraphNode(head))


def _to_pattern(name: str) -> str:
    return name.pattern() if isinstance(name, Wildcard) else re.escape(name) + r"\Z"
