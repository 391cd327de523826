import itertools
import shlex

import numpy as np
import pandas as pd
import pytest

from benchmarks import simulations as sim
from causallearn_ages import ages, grade_edges, write_report
from causallearn_ages.adapters import to_networkx
from causallearn_ages.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
KNOWN = {"tiers": [["g"], ["f"]], "forbid": [("d", "e")]}
HOSTILE = [
    "</script><script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "=1+1",
    "a*b // {{ 7 * 7 }}",
    "$(touch x) 'q'",
    "温度\n%41",
    " <!--",
]


@pytest.fixture(scope="module")
def report(frame, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(ages(frame, background_knowledge=KNOWN), frame, path, effects=[("a", "d")])
    return path


def edges_in_table(page):
    rows = page.locator("#table tbody tr:visible").all_inner_texts()
    return [" ".join(row.split()[:3]) for row in rows]


def boxes(page, kind):
    return sorted(page.locator(f".node.{kind}").all_text_contents())


def download(page, button, folder):
    with page.expect_download() as pending:
        page.click(button)
    pending.value.save_as(path := folder / pending.value.suggested_filename)
    return path


def correct(page, edge, action):
    page.get_by_role("button", name=f"Choose {edge}").click()
    page.locator("#details").get_by_role("button", name=action).first.click()


def test_a_node_shows_its_relatives_and_an_edge_its_support(visit, report):
    page = visit(report)
    page.get_by_role("button", name="d", exact=True).click()
    assert (boxes(page, "neighbour"), boxes(page, "cause")) == (["c"], ["a", "b", "c"])
    assert (boxes(page, "dimmed"), edges_in_table(page)) == (["e", "f", "g"], ["c → d"])
    page.get_by_role("button", name="b", exact=True).click()
    assert boxes(page, "effect") == ["c", "d"]

    page.keyboard.press("Escape")
    page.locator("#lines .edge text", has_text="\N{MINUS SIGN}").click()
    details = page.inner_text("#details")
    assert all(
        words in details for words in ("b → c", "negative", "stable arrow", "100%", "the data")
    )


def test_search_filter_sort_and_download(visit, report, frame, tmp_path):
    page = visit(report)
    page.fill("#search", "F")
    assert (boxes(page, "match"), edges_in_table(page)) == (["f"], ["e — f"])
    page.fill("#search", "")
    page.select_option("#grade", "arrow")
    assert sorted(edges_in_table(page)) == ["a → c", "b → c", "c → d"]
    assert page.locator("#lines .edge:not(.absent)").count() == 3

    page.select_option("#grade", "all")
    page.get_by_role("button", name="Coefficient").click()
    assert edges_in_table(page)[:2] == ["b → c", "e — f"]
    page.get_by_role("button", name="Coefficient").click()
    assert edges_in_table(page)[-1] == "b → c"
    saved = pd.read_csv(download(page, "#download-csv", tmp_path))
    expected = grade_edges(ages(frame, background_knowledge=KNOWN), frame)
    saved = saved.sort_values(["source", "target"], ignore_index=True)
    pd.testing.assert_frame_equal(saved, expected, check_dtype=False)


def test_zoom_and_pan_by_mouse_and_by_keyboard(visit, report):
    page = visit(report)

    def view():
        return [float(number) for number in page.get_attribute("#drawing", "viewBox").split()]

    start = view()
    page.click("#zoom-in")
    assert view()[2] == pytest.approx(start[2] / 1.3)
    page.click("#zoom-out")
    page.press("#stage", "ArrowRight")
    assert view()[0] > start[0]
    page.click("#zoom-fit")
    assert view() == pytest.approx(start)
    page.hover("#stage", position={"x": 20, "y": 20})
    page.mouse.down()
    page.hover("#stage", position={"x": 70, "y": 20})
    page.mouse.up()
    assert view()[0] < start[0]
    page.press(".node >> nth=0", "Enter")
    assert boxes(page, "chosen") == ["a"]


def test_the_slider_shows_each_graph_of_the_path_and_moves_no_node(visit, tmp_path):
    rng = np.random.default_rng(3)
    X = sim.sample(rng, *sim.erdos_renyi(rng, 7, 4), 2000)
    write_report(record := ages(X), X, tmp_path / "path.html")
    assert "discarded" in {step.status for step in record["path"]}
    page = visit(tmp_path / "path.html")
    boxes_before = page.inner_html("#boxes")
    for position, (_, step) in list(enumerate(record["path"].intervals))[1:]:
        page.fill("#step", str(position))
        graph = to_networkx(step.graph)
        n_edges = graph.to_undirected().number_of_edges()
        drawn = page.eval_on_selector_all(
            "#drawing .edge:not(.absent)",
            "all => all.map(own => own.matches('.forward, .backward'))",
        )
        assert (len(drawn), sum(drawn)) == (n_edges, 2 * n_edges - graph.number_of_edges())
    assert page.inner_html("#boxes") == boxes_before


def test_contradictions_show_at_once_and_go_with_an_undo(visit, report):
    page = visit(report)
    correct(page, "a → c", "Require")
    assert page.inner_text("#conflicts") == ""
    for action, words in ("Forbid", "you also forbid it"), ("Reverse", "in a circle"):
        correct(page, "a → c", action)
        assert words in page.inner_text("#details")
        assert page.is_disabled("#download-knowledge")
        page.locator("#choices button").last.click()
        assert page.inner_text("#conflicts") == ""
    assert page.locator("#choices li").count() == 1


def test_corrections_reach_a_new_fit_with_the_knowledge_that_was_used(
    visit, report, frame, tmp_path
):
    page = visit(report)
    correct(page, "c → d", "Forbid")
    correct(page, "e — f", "Require f → e")
    correct(page, "a → c", "Reverse")
    record = ages(frame, background_knowledge=download(page, "#download-knowledge", tmp_path))
    assert record.options["background_knowledge"] == {
        "tiers": KNOWN["tiers"],
        "forbid": [("c", "d"), ("d", "c"), ("d", "e")],
        "require": [("c", "a"), ("f", "e")],
    }


@pytest.mark.slow
def test_the_commands_round_trip_and_its_code(visit, frame, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (frame + 20).to_csv("my data.csv", index=False)
    flags = ["--tier", "a", "b", "--tier", "c", "--log-columns", "d", "--exclude", "g"]
    assert main(["report", "my data.csv", *flags]) == 0
    page = visit(tmp_path / "my data-report.html")
    exec(page.inner_text("#code"), variables := {})
    assert variables["record"].options["penalty"] == "auto"
    assert edges_in_table(visit(tmp_path / "report.html")) == edges_in_table(page)
    assert visit(tmp_path / "report.html").inner_text("#table") == page.inner_text("#table")

    correct(page, "a → c", "Reverse")
    assert "the tiers of this run forbid it" in page.inner_text("#conflicts")
    correct(page, "a → c", "Undo")
    correct(page, "c → d", "Forbid")
    download(page, "#download-knowledge", tmp_path)
    capsys.readouterr()
    assert main(shlex.split(page.inner_text("#next-command"))[1:]) == 0
    edges = [line.split()[:4] for line in capsys.readouterr().out.splitlines()]
    assert ["a", "-->", "c", "knowledge"] in edges
    assert not any({edge[0], edge[2]} == {"c", "d"} for edge in edges)
    assert (tmp_path / "my data-report-2.html").exists()


def test_hostile_names_stay_text(visit, frame, tmp_path):
    hostile = frame.set_axis(HOSTILE, axis=1)
    record = ages(hostile, background_knowledge={"tiers": [HOSTILE[:2], HOSTILE[2:]]})
    labels = {HOSTILE[3]: "<b>bold</b>"}
    write_report(
        record, hostile, path := tmp_path / "r.html", effects=[HOSTILE[1:3]], labels=labels
    )
    page = visit(path)
    assert page.locator("script").count() == 2
    assert page.locator("img").count() == page.locator("b:text-is('bold')").count() == 0
    assert "<b>bold</b>" in page.locator(".node").all_text_contents()
    assert shlex.split(page.text_content("#command"))[-2:] == HOSTILE[1:3]
    assert "'=1+1" in set(pd.read_csv(download(page, "#download-csv", tmp_path))["target"])
    again = ages(hostile, background_knowledge=download(page, "#download-knowledge", tmp_path))
    assert again.options == record.options


def test_without_scripts_in_print_and_on_a_phone(visit, report):
    plain = visit(report, java_script_enabled=False)
    assert plain.locator("h2").all_inner_texts() == [
        *("What was found", "The graph", "The edges", "The effects"),
        *("Checks and warnings", "The data and the method"),
    ]
    assert (len(edges_in_table(plain)), plain.locator(".node:visible").count()) == (4, 7)
    assert plain.locator("button:visible").count() == 0

    phone = visit(report, viewport={"width": 360, "height": 700})
    assert phone.evaluate("document.documentElement.scrollWidth") <= 360
    phone.fill("#search", "f")
    phone.emulate_media(media="print")
    assert len(edges_in_table(phone)) == 4


def test_a_series_has_a_box_per_variable_and_a_choice_per_lag(visit, tmp_path):
    x, y = np.random.default_rng(0).standard_normal((2, 500))
    series = pd.DataFrame({"x": x, "y": y + np.roll(x, 1) + np.roll(x, 2)})
    write_report(ages(series, lags=2), series, tmp_path / "r.html", labels={"x": "Rain"})
    page = visit(tmp_path / "r.html")
    assert page.locator(".node").all_text_contents() == ["Rain", "y"]
    correct(page, "Rain (lag 2) → y", "Forbid")
    again = ages(
        series, lags=2, background_knowledge=download(page, "#download-knowledge", tmp_path)
    )
    assert again.options["background_knowledge"] == {"forbid": [("x_lag2", "y")]}


@pytest.mark.slow
@pytest.mark.parametrize(("p", "most_bytes", "n_drawn"), [(40, 500_000, 40), (500, 5_000_000, 40)])
def test_large_graphs_are_small_files_whose_labels_do_not_overlap(
    visit, tmp_path, p, most_bytes, n_drawn
):
    rng = np.random.default_rng(0)
    names = [f"MEASUREMENT W{node}" for node in range(p)]
    cov = pd.DataFrame(sim.sample(rng, *sim.erdos_renyi(rng, p, 2), 1000), columns=names).cov()
    write_report(ages(cov=cov, n=1000, penalty="ebic"), cov, path := tmp_path / "r.html")
    assert path.stat().st_size < most_bytes
    page = visit(path)
    corners = page.eval_on_selector_all(
        ".node text", "all => all.map(own => own.getBoundingClientRect().toJSON())"
    )
    assert n_drawn <= len(corners) <= n_drawn + 1
    for a, b in itertools.combinations(corners, 2):
        assert (
            a["right"] < b["left"]
            or b["right"] < a["left"]
            or a["bottom"] < b["top"]
            or b["bottom"] < a["top"]
        )
    assert ("the picture shows a well-supported part" in page.inner_text("#found")) == (p > n_drawn)
    page.fill("#search", names[-1])
    page.press("#search", "Enter")
    assert page.inner_text("#details h3") == names[-1]


def test_a_graph_without_edges(visit, frame, tmp_path):
    write_report(ages(frame[["a", "g"]]), frame, tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    page.click(".node >> nth=0")
    assert "found none" in page.inner_text("#found")
