"""Which columns are categories, and which are refused by name."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, possible_effects
from tests.simulate import named_edges

N = 500


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def frame(rng):
    """y is raised at the middle level of g, which no line through the codes shows."""
    g = np.arange(N) % 3
    return pd.DataFrame({"g": g, "y": 2.0 * (g == 1) + rng.standard_normal(N)})


def spelt(frame, levels=("red", "green", "blue")):
    return frame.assign(g=np.array(levels, object)[frame["g"]])


def test_codes_are_categories_only_when_declared(frame):
    with pytest.warns(UserWarning, match="values in 'g'.*categorical="):
        assert named_edges(ages(frame)) == set()
    assert named_edges(ages(frame, categorical=["g"])) == {"g-y"}
    assert named_edges(ages(frame.to_numpy(), categorical=[0])) == {"X1-X2"}
    with pytest.raises(ValueError, match=r"categorical.*'h'"):
        ages(frame, categorical=["h"])


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_text_is_categorical_unasked(frame, dtype):
    record = ages(spelt(frame).astype({"g": dtype}))
    assert record["score"] == pytest.approx(ages(frame, categorical=["g"])["score"])
    assert "Score: degenerate Gaussian" in record.summary()
    assert "1 numeric ('y'); 1 categorical ('g')" in record.summary()


def test_the_categories_of_polars(frame, optional):
    pl, expected = optional("polars"), ages(spelt(frame))["score"]
    for dtype in pl.String, pl.Categorical, pl.Enum(["red", "green", "blue"]):
        table = pl.DataFrame(spelt(frame).to_dict("list"), schema_overrides={"g": dtype})
        assert ages(table)["score"] == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:Very few distinct values")
def test_an_ordered_category_counts_as_its_ranks_unless_it_is_listed(frame):
    ordered = frame.assign(g=pd.Categorical.from_codes(frame["g"], ["low", "mid", "high"], True))
    assert ages(ordered)["score"] == pytest.approx(ages(frame)["score"])
    assert "1 ordered, as ranks ('g')" in ages(ordered).summary()
    assert named_edges(ages(ordered, categorical=["g"])) == {"g-y"}


def test_a_chain_of_levels_whose_first_link_is_not_monotone(rng):
    def noisy(values):
        return np.where(rng.random(2000) < 0.6, values, rng.integers(3, size=2000))

    a = rng.integers(3, size=2000)
    b = noisy(np.array([0, 2, 0])[a])
    record = ages(pd.DataFrame({"a": a, "b": b, "c": noisy(b)}).astype("category"))
    assert named_edges(record) == {"a-b", "b-c"}
    assert "Score: multinomial" in record.summary()


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ([f"P{row // 400}-{row % 490}" for row in range(N)], "Identifiers.*'odd'.*groups="),
        ([f"2021-03-{row % 9 + 1:02}" for row in range(N)], "Dates.*'odd'"),
        (["<0.1", *(f"{row / 7:.2f}" for row in range(1, N))], "'<0.1'.*'odd'"),
        (["<0.1", *(f"{row % 4}" for row in range(1, N))], "'<0.1'.*'odd'"),
    ],
)
def test_text_that_is_no_category_is_refused_by_name(frame, cells, words):
    with pytest.raises(ValueError, match=words):
        ages(frame.assign(odd=cells))


def test_spaces_make_no_new_level_and_case_is_pointed_out(frame):
    assert ages(spelt(frame, ("yes", "no", "yes ")))["score"] == pytest.approx(
        ages(spelt(frame, ("yes", "no", "yes")))["score"]
    )
    with pytest.warns(UserWarning, match="'g' has the spellings 'Yes', 'yes'"):
        ages(spelt(frame, ("yes", "no", "Yes")))


def test_a_category_may_fix_another_only_among_categories_alone(frame):
    table = spelt(frame).assign(is_red=np.where(frame["g"] == 0, "yes", "no"))
    with pytest.raises(ValueError, match="'g' determines 'is_red'"):
        ages(table)
    with pytest.raises(ValueError, match="'g' determines 'dose'"):
        ages(spelt(frame).assign(dose=frame["g"] ** 2))
    assert named_edges(ages(table.drop(columns="y"))) == {"g-is_red"}


@pytest.mark.parametrize("rows", [1, 20])
@pytest.mark.parametrize("base", ["ges", "thorough"])
def test_rare_and_coinciding_levels_give_finite_gains(frame, rng, rows, base):
    table = spelt(frame).assign(h=rng.choice(["u", "v"], N))
    table.loc[: rows - 1, ["g", "h"]] = "rare"
    record = ages(table, base=base)
    assert np.isfinite([record["score"], *record.edges()["gain"]]).all()
    assert any({"g", "y"} <= set(edge) for edge in named_edges(record))
    assert rows > 1 or len(record.edges()) == 1


def test_an_effect_may_adjust_for_a_category_but_not_start_or_end_at_one(frame, rng):
    table = spelt(frame).assign(z=frame["y"] + 3 * (frame["g"] == 1) + rng.standard_normal(N))
    dag = np.triu(np.ones((3, 3)), 1)
    inputs = np.column_stack([table["y"], pd.get_dummies(table["g"])]).astype(float)
    slope = np.linalg.lstsq(inputs, table["z"], rcond=None)[0][0]
    assert possible_effects(dag, table, "y", "z")["effect"].tolist() == pytest.approx([slope])
    for ends in ("g", "z"), ("z", "g"):
        with pytest.raises(ValueError, match="'g' is categorical"):
            possible_effects(dag, table, *ends)
