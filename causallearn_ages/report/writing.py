"""A report from its findings, and `write_report`, which also gathers them."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from causallearn_ages.analysis.checks.checking import combine_options
from causallearn_ages.analysis.effects.estimation import Name
from causallearn_ages.common.arguments import check_jobs
from causallearn_ages.common.names import label_nodes, label_text
from causallearn_ages.common.version import VERSION
from causallearn_ages.files.atomic import check_writable, replacing
from causallearn_ages.fitting.options import takes_options
from causallearn_ages.record import Record
from causallearn_ages.report.calls import Calls, describe_calls, find_advised
from causallearn_ages.report.findings import Findings, gather_findings

SUFFIXES = (".html", ".htm")


@takes_options()
def write_report(
    record: Record,
    X: Any,
    path: str | os.PathLike[str],
    *,
    effects: Sequence[Sequence[Name]] = (),
    labels: Mapping[Any, str] | None = None,
    n_jobs: int | None = None,
    random_state: int | np.random.Generator | None = 0,
    show_progress: bool | None = None,
    **options: Any,
) -> None:
    """Write one HTML page on a fit, for a reader to explore.

    It grades the edges, runs the checks and estimates any effects. The page opens from disk, needs
    no network, and holds no row of the data. It is written whole or not at all.

    Parameters
    ----------
    record : Record
        The result of `ages`.
    X : table
        The table that was fitted, or the covariance matrix.
    path : str or path-like
        The file, which ends in ``.html``.
    effects : list of (treatment, outcome), optional
        The pairs to pass to `estimate_effect`. They share their refits.
    labels : dict, optional
        What to show in place of some names.
    n_jobs : int, optional
        The number of joblib workers; -1 for all.
    {options}

    Raises
    ------
    ValueError
        If the table is not the record's, or the file cannot be written.
    """
    if not isinstance(record, Record):
        raise TypeError(
            f"write_report needs the record that ages returned; got {type(record).__name__}."
        )
    check_jobs(n_jobs)
    if Path(path).suffix.lower() not in SUFFIXES:
        raise ValueError(f"Cannot write {os.fspath(path)!r}: a report's name must end in .html.")
    check_writable(Path(path), "Choose another path.")
    pairs = list(effects)
    if any(isinstance(pair, str) or np.ndim(pair) != 1 or len(pair) != 2 for pair in pairs):
        raise ValueError(f'effects must list pairs, as in [("dose", "pain")]; got {effects!r:.80}.')
    label_nodes([*record._names, *record._columns], labels, is_lagged=False)  # to refuse others
    if record._has_rows is False and options.get("cov") is None:
        if X is None:
            raise ValueError("The record was fitted to a covariance matrix. Pass that as X.")
        X, options = None, {"n": record._n, **options, "cov": X}

    findings = gather_findings(
        record,
        X,
        options,
        pairs,
        n_jobs=n_jobs,
        random_state=random_state,
        show_progress=show_progress,
    )
    shown = {label_text(name): str(label) for name, label in (labels or {}).items()}
    arguments = [f"labels={shown!r}"] * bool(shown)
    if isinstance(random_state, int) and random_state:
        arguments.append(f"random_state={random_state}")
    named = [(effect.treatment, effect.outcome) for effect in findings.effects]
    page = render_page(findings, describe_calls(record, named, arguments=arguments), shown)
    with replacing(path) as temporary:
        temporary.write_bytes(page)


def render_page(
    findings: Findings, calls: Calls, labels: Mapping[str, str], subject: str = ""
) -> bytes:
    """Return the page. Its ``subject`` names the data in the title."""
    import jinja2

    from causallearn_ages.plots.labels import make_printable
    from causallearn_ages.report import page_data, wording
    from causallearn_ages.report.picture import draw_picture

    record, edges = findings.record, findings.edges
    names = [*record._names, *record._columns]
    for effect in findings.effects:
        names += [effect.treatment, *effect.adjustment_shares]
    shown = label_nodes(list(dict.fromkeys(names)), labels, is_lagged=record._lags > 0)
    shown = {name: make_printable(label, limit=200) for name, label in shown.items()}
    wanted = [name for effect in findings.effects for name in (effect.treatment, effect.outcome)]
    tiers = record._options.get("background_knowledge", {}).get("tiers", ())
    picture = draw_picture(record._names, edges, labels, tiers, wanted)
    headings, rows = page_data.tabulate(edges, shown)

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    text = environment.get_template("report.html").render(
        subject=subject,
        version=VERSION,
        record=record,
        findings=findings,
        labels=shown,
        summary=wording.summarise(findings, shown),
        picture=picture,
        headings=headings,
        rows=rows,
        effects=[wording.draw_effect(effect, shown) for effect in findings.effects],
        check_texts=wording.CHECKS,
        advised=combine_options(findings.checks),
        warnings=[(warning, find_advised(warning)) for warning in dict.fromkeys(findings.warnings)],
        notes=record._summarise(),
        calls=calls,
        data=page_data.collect_data(record, edges, shown, picture),
    )
    return text.encode("utf-8", "backslashreplace")
