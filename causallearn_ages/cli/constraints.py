"""From ``--knowledge``, ``--forbid``, ``--require`` and ``--tier`` to background knowledge."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages.files.knowledge_format import match_rules, read_rules
from causallearn_ages.files.options import find_columns
from causallearn_ages.files.rules import Rules, Tier


def read_constraints(
    args: argparse.Namespace, variables: Sequence[str], columns: Sequence[str]
) -> BackgroundKnowledge | None:
    """All the rules together. A file may also name those ``columns`` that are no variables."""
    if not (args.knowledge or args.forbid or args.require or args.tier):
        return None
    rules = _from_flags(args, variables)
    for path in args.knowledge:
        more = match_rules(read_rules(path, args.encoding), variables, columns)
        rules.orders += more.orders
        rules.forbidden += more.forbidden
        rules.required += more.required
    return rules.to_causal_learn()


def _from_flags(args: argparse.Namespace, names: Sequence[str]) -> Rules:
    tiers = [Tier(find_columns(words, names, "--tier")) for words in args.tier]
    placed: set[str] = set()
    for tier in tiers:
        if again := [name for name in tier.names if name in placed]:
            raise ValueError(f"{again[0]!r} is in more than one --tier. Keep it in one.")
        placed.update(tier.names)
    forbidden, required = (
        [(find_columns([a], names, flag), find_columns([b], names, flag)) for a, b in pairs]
        for flag, pairs in (("--forbid", args.forbid), ("--require", args.require))
    )
    return Rules([dict(enumerate(tiers))], forbidden, required)
