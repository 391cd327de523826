"""``causallearn-ages report``, and the page that ``fit`` writes too."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

from causallearn_ages.cli.source import FILE_FLAGS, Source, gather_marks
from causallearn_ages.report.calls import describe_calls
from causallearn_ages.report.findings import Findings
from causallearn_ages.report.writing import SUFFIXES, render_page


def is_page(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def recommend(args: argparse.Namespace) -> None:
    """Fill in the recommended call and a page's name, where the flags leave them open."""
    if args.base is None:
        args.base = "thorough"
    if args.penalty is None and args.lambda_value is None and args.score_func != "local_score_BDeu":
        args.penalty = "auto"
    if not any(map(is_page, args.output)):
        stem = Path(args.files[0]).name.partition(".")[0]
        stem = "causal" if stem in ("", "-") else stem
        page = Path(f"{stem}-report.html")
        args.output, args.words = [*args.output, page], [*args.words, f"--output={page}"]


def render_findings(findings: Findings, args: argparse.Namespace, source: Source) -> bytes:
    """Return the page of a run of the command."""
    pairs = [(effect.treatment, effect.outcome) for effect in findings.effects]
    calls = describe_calls(
        findings.record, pairs, words=args.words, loading=_spell_loading(args, source)
    )
    if args.adjust is not None:
        remark = "In Python, pass adjust= to estimate_effect for the effects with your own set."
        calls = calls._replace(remarks=[*calls.remarks, remark])
    subject = ", ".join(Path(file).name for file in args.files if file != "-")
    return render_page(findings, calls, {}, subject)


def _spell_loading(args: argparse.Namespace, source: Source) -> Sequence[str]:
    """Return the lines of Python that read the files as the flags did."""
    keywords = {name: getattr(args, name) for name in FILE_FLAGS} | {
        "missing_in": gather_marks(args)
    }
    if args.columns:
        keywords["columns"] = list(source.frame.columns)
    given = "".join(
        f", {name}={value!r}" for name, value in keywords.items() if value not in (None, [], {})
    )
    if source.n is not None:
        return [f"X, _ = files.read_covariance({args.files[0]!r}{given})"]
    lines = [f"X = files.read_table({args.files[0]!r}{given})"]
    if len(args.files) > 1:
        labels = list(source.group_names)
        lines = [
            "import pandas as pd",
            f"tables = [files.read_table(file{given}) for file in {args.files!r}]",
            f"X = pd.concat(tables, keys={labels!r})",
            "groups = X.index.get_level_values(0)",
        ]
    if source.logged:
        lines = [
            "import numpy as np",
            *lines,
            f"logged = {list(source.logged)!r}",
            "X[logged] = np.log(X[logged])",
        ]
    return lines
