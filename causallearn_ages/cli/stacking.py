"""The groups of ``fit``: a column of labels or several files, and their targets."""

from __future__ import annotations

import argparse
import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from causallearn_ages.cli.source import Source, read_source
from causallearn_ages.common.messages import Message, message_of
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.options import find_columns

_PACKED = (".gz", ".bz2", ".xz", ".zip")


def read_sources(args: argparse.Namespace) -> tuple[Source, Any]:
    """Read all files, and return them with the value of the option ``groups``."""
    if len(args.files) > 1:
        if args.groups is not None:
            raise ValueError("Each of several files is a group already. Leave --groups out.")
        return _stack_files(args)
    source = read_source(args.files[0], args)
    if args.groups is not None and source.n is None:
        labels = source.frame[args.groups]
        if labels.dtype.kind == "f" and (labels % 1 == 0).all():
            source.frame[args.groups] = labels.astype(int)  # so that --targets can say 1, not 1.0
    return source, args.groups


def read_targets(words: list[str] | None, names: list[str], variables: list[str]) -> Any:
    """Return the value of ``targets`` for the words after ``--targets``.

    A target among the file's ``names`` that is no variable of this fit is passed over.

    >>> read_targets(["drug=a,b", "heat=b"], ["a", "b"], ["a", "b"])
    {'drug': ['a', 'b'], 'heat': ['b']}
    """
    if words is None or words == ["all"]:
        return words and "all"
    targets: dict[str, Any] = {}
    for word in words:
        label, sign, listed = compose(word).partition("=")
        if word.lower().endswith(".json") and not (sign and listed in names):
            targets |= _read_json(word)
        elif sign:
            own = find_columns([listed], names, "--targets") if listed else []
            targets[label] = [*targets.get(label, ()), *own]
        else:
            raise ValueError(f"--targets takes LABEL=NAME,NAME, a .json file or all; got {word!r}.")
    left_out = set(names).difference(variables)
    return {
        label: [name for name in own if name not in left_out] if isinstance(own, list) else own
        for label, own in targets.items()
    }


def _read_json(path: str) -> dict[str, Any]:
    try:
        targets = json.loads(Path(path).read_bytes())
    except ValueError:
        targets = None
    if not isinstance(targets, dict):
        raise ValueError(f'{path!r} must hold one JSON object, as in {{"label": ["name"]}}.')
    return targets


def _stack_files(args: argparse.Namespace) -> tuple[Source, Any]:
    import pandas as pd

    sources: dict[str, Source] = {}
    for path in map(Path, args.files):
        label = (path.with_suffix("") if path.suffix.lower() in _PACKED else path).stem
        if label in sources:
            raise ValueError(f"Two files would make the group {label!r}. Rename one of them.")
        try:
            sources[label] = read_source(str(path), args)
        except ValueError as error:
            raise ValueError(Message(f"In {str(path)!r}: ", message_of(error))) from None
        if sources[label].n is not None:
            raise ValueError(f"{str(path)!r} holds a matrix, but groups need their rows.")

    first, *others = sources
    names = list(sources[first].frame.columns)
    for label in others:
        if odd := sorted(set(names) ^ set(sources[label].frame.columns)):
            raise ValueError(
                f"Only one of the files {first!r} and {label!r} has {quoted(odd)}. Give all files "
                "the same column names, or choose the common ones with --columns."
            )
    frame = pd.concat([source.frame[names] for source in sources.values()], ignore_index=True)
    labels = np.repeat(list(sources), [len(source.frame) for source in sources.values()])
    faults = [
        dataclasses.replace(fault, cause=Message(f"In {path!r}: ", fault.cause))
        for path, source in zip(args.files, sources.values(), strict=True)
        for fault in source.faults
    ]
    return Source(frame, sources[first].names, faults=tuple(faults)), labels
