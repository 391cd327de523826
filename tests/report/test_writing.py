import html
import re

import numpy as np
import pytest

from causallearn_ages import ages, write_report
from causallearn_ages.report import writing

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def read_text(path):
    page = re.sub(r"<(script|style).*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def test_it_tells_of_missing_cells_types_and_groups_but_holds_no_row(frame, tmp_path):
    table = frame.assign(g=np.where(frame["g"] > 0, "yes", "no"), site=np.arange(600) % 3)
    table.loc[:59, "a"] = np.nan
    write_report(ages(table, missing="drop", groups="site"), table, path := tmp_path / "r.html")
    text = read_text(path)
    assert "540 rows were used, and 60 dropped" in text
    assert "a number 10.0% b number none" in text
    assert "g category, 2 levels none" in text
    assert "--missing drop --groups site" in text
    assert not any(f"{value:.7f}"[:-1] in path.read_text() for value in frame["b"])


def test_a_warning_comes_with_the_call_that_it_advises(tmp_path):
    noise = np.random.default_rng(0).standard_normal((40, 25))
    write_report(ages(cov=np.cov(noise.T), n=40), np.cov(noise.T), tmp_path / "r.html")
    text = read_text(tmp_path / "r.html")
    assert re.search(r"may be chance.* record = ages\(cov=X, n=40[.0]*, penalty='auto'\)", text)
    assert "there are no grades" in text


def test_a_given_graph_has_no_grades_and_says_so(frame, tmp_path):
    write_report(ages(frame, base=ages(frame)["cpdag"]), frame, tmp_path / "r.html")
    assert "The edges have no grades. The graph was given" in read_text(tmp_path / "r.html")


@pytest.mark.parametrize(
    ("name", "keywords", "words"),
    [
        ("r.pdf", {}, "must end in .html"),
        ("nowhere/r.html", {}, "folder does not exist"),
        ("r.html", {"effects": ("a", "d")}, "must list pairs"),
        ("r.html", {"effects": [("a", "dd")]}, "Did you mean 'd'"),
        ("r.html", {"labels": {"aa": "A"}}, "Did you mean 'a'"),
    ],
)
def test_bad_arguments_are_refused(frame, tmp_path, name, keywords, words):
    with pytest.raises(ValueError, match=words):
        write_report(ages(frame), frame, tmp_path / name, **keywords)
    assert list(tmp_path.iterdir()) == []


def test_a_failed_write_leaves_the_old_page(frame, tmp_path, monkeypatch):
    (path := tmp_path / "r.html").write_text("old")
    monkeypatch.setattr(writing, "render_page", lambda *_: "no bytes")
    with pytest.raises(TypeError):
        write_report(ages(cov=frame.cov(), n=400), frame.cov(), path)
    assert [own.read_text() for own in tmp_path.iterdir()] == ["old"]
