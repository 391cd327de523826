"""Each threshold in the reading of files and columns, by a case that goes wrong without it."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, files
from causallearn_ages.common.faults import Fault, TableError
from causallearn_ages.tables.layout import Reading
from causallearn_ages.tables.reading import read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

NEAR_50 = np.random.default_rng(0).normal(50, 10, 60).round(1).tolist()


def column_of(values):
    return "v\n" + "".join(f"{value}\n" for value in values)


def test_a_year_above_a_column_of_words_is_no_row_of_data(read):
    with pytest.warns(UserWarning, match="Skipped 1 line"):
        assert read("2024,5\n\na,b\n" + "x,y\nz,y\n" * 5).shape == (10, 2)


def test_a_repeated_header_is_a_header_but_a_common_row_is_data(read):
    assert list(read("a,b\n" + "x,y\nz,y\n" * 10 + "a,b\nx,y\n")) == ["a", "b"]
    with pytest.warns(UserWarning, match="no header"):
        assert len(read("yes\nno\n" * 5)) == 10


def test_years_stand_out_above_fractions_but_not_above_counts(read):
    with pytest.raises(ValueError, match="unclear"):
        read("1990,2000\n.5,.25\n.1,3\n.7,.2\n")
    with pytest.warns(UserWarning, match="no header"):
        assert len(read("1990,2000\n5,25\n1,3\n7,2\n")) == 4


def test_two_consecutive_numbers_are_data(read):
    with pytest.warns(UserWarning, match="no header"):
        assert len(read("1,2\n5,1\n4,4\n")) == 3


def test_a_first_row_below_the_limits_is_no_second_header(read):
    with pytest.raises(ValueError, match="Expected numbers, but found text: '<1'"):
        read("a,b\n<1,<2\n1.5,2.5\n3.5,4.5\n")


def test_zeros_above_a_triangle_do_not_make_samples_of_it(read):
    with pytest.raises(ValueError, match="not symmetric"):
        read("90\na b c\n1.0 0.0 0.0\n.5 1.0 0.0\n.3 .2 1.0\n")


def test_a_negative_code_among_positive_values_need_not_lie_far_out(read):
    with pytest.warns(UserWarning, match="-9 in column 'v'"):
        read(column_of([*NEAR_50, -9]))


def test_prices_follow_the_decimal_comma_of_their_file(read):
    with pytest.warns(UserWarning, match=r"as 1\.459"):
        assert read("a;b\n€1,459;0,5\n")["a"][0] == 1.459


def test_tabs_beat_spaces_even_if_some_lines_end_in_one(read):
    text = "lot\tx\n" + "no 12 b\t.5\t\nno 34 c\t.25\n" * 3
    assert read(text)["x"].tolist() == [0.5, 0.25] * 3


def test_two_new_words_are_no_surprise_above_a_few_rows(read):
    assert len(read("a,b\nrare,odd\n" + "x,y\n" * 4)) == 5


def test_rows_longer_than_the_head_and_than_a_field_may_be(read):
    names = [f"{'gene_' * 14}{i}" for i in range(2000)]
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(2, 2000)).round(2), columns=names)
    pd.testing.assert_frame_equal(read(table.to_csv(index=False)), table)


def test_digits_beyond_the_limit_of_int(read):
    assert len(read(f"a,b\n{'9' * 5000},1\n2,3\n", missing_mark=-9)) == 2


def test_whole_prices_show_a_thousands_mark_only_if_they_are_large(read):
    assert read("a,b\n€1.200,1\n€950,2\n")["a"][0] == 1200
    assert read("a,b\n€1.459,1\n€2,2\n")["a"][0] == 1.459


def test_labels_make_categories_only_if_they_cover_nearly_all_rows(read):
    frame = pd.DataFrame({"k": [0] * 20 + [1, 2]})
    frame.to_stata(data := io.BytesIO(), write_index=False, value_labels={"k": {1: "a", 2: "b"}})
    with pytest.warns(UserWarning, match="as numbers"):
        assert read(data.getvalue())["k"].dtype == float


def test_a_remark_is_not_advised_as_a_mark(read):
    with pytest.raises(ValueError, match=r"Correct such cells\. Or pass exclude"):
        read(column_of([0.5, 1.5, 2.5, "the device was switched off during this run"]))


def test_a_long_list_of_columns_is_given_only_if_it_may_be_enough():
    faults = [Fault("A.", drop=tuple(map(str, range(21)))), Fault("B.")]
    assert str(TableError(faults)) == "A. B."


@pytest.mark.parametrize(
    "rows",
    [
        [[1, 2], [2, 1]],  # too small to tell
        [[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 1, 0], [1, 1, 1, 1]],  # zeros on the diagonal
    ],
)
def test_samples_may_be_symmetric_by_chance(read, rows):
    assert read(pd.DataFrame(rows).add_prefix("v").to_csv(index=False)).shape == np.shape(rows)


def test_rounding_errors_leave_a_matrix_one_and_need_no_warning(read, saved):
    matrix = np.array([[2, 0.3, 0.5], [0.3, 3, 0.7], [0.5, 0.7, 4]]) + 1e-7 * np.tri(3)
    text = pd.DataFrame(matrix, columns=list("abc")).to_csv(index=False)
    with pytest.raises(ValueError, match="read_covariance"):
        read(text)
    assert files.read_covariance(saved(text))[0].shape == (3, 3)


def test_a_slip_in_the_first_pair_does_not_hide_a_matrix(read):
    with pytest.raises(ValueError, match="not symmetric"):
        read("a,b,c\n1,.9,.5\n.2,1,.3\n.5,.3,1\n")


@pytest.mark.parametrize(
    "values",
    [
        [*NEAR_50, 88, 88],  # repeated, but within three standard deviations
        [*NEAR_50, -1],  # alone, and within ten
        [0, 1] * 500 + [60, 99, 99],  # no further out than the gaps between the others
        [1.5, 2.5] * 4 + [99] * 4,  # too few others
        [5, 9, 2, 7, 1, 30, 44, 18, 61, 25],  # without ties by chance
        [200101, 200203, 201012] * 4,  # too few to be dates
        [300101 + 100 * i + i % 3 for i in range(6)] * 2,  # in no year of ours
        [2.0**70 * i**2 for i in range(1, 20)],  # whole only as floats
    ],
)
def test_numbers_that_are_measurements_after_all(read, values):
    text = "v,w\n" + "".join(f"{value:.17g},.5\n" for value in values)
    assert read(text)["v"].tolist() == values


def test_few_values_under_the_name_id_are_levels(read):
    assert len(read("site_id,x\n" + "1,.5\n2,.1\n3,.7\n" * 5)) == 15


def test_many_columns_without_ties_are_ranks(read):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({name: rng.permutation(30) for name in "abcd"}).assign(x=rng.random(30))
    assert len(read(frame.to_csv(index=False))) == 30


def test_a_rare_code_is_found_in_a_wide_table():
    rows = np.random.default_rng(0).normal(size=(1000, 3))
    rows[::333, 0] = -999
    with pytest.warns(UserWarning, match="-999"):
        ages(rows)


@pytest.mark.parametrize(
    ("cells", "refusal"),
    [
        ([f"w{i}" for i in range(200)] * 3, None),
        ([f"w{i}" for i in range(201)] * 3, "More than 200 levels"),
        (["ok"] * 50 + ["b", "c", "d"], None),  # rare levels, but too few for free text
        (["a", "a", "b", "c"], None),
    ],
)
def test_how_many_levels_a_text_may_have(cells, refusal):
    frame = pd.DataFrame({"k": cells})
    if refusal is None:
        assert len(read_table(frame, Reading()).levels[0]) == len(set(cells))
    else:
        with pytest.raises(ValueError, match=refusal):
            read_table(frame, Reading())


@pytest.mark.parametrize(
    "counts",
    [
        {"Mali": 30, "Bali": 1},  # too short
        {"north": 30, "forth": 3},  # too many rows for a slip
        {"north": 9, "forth": 2},  # not rare enough beside it
    ],
)
def test_words_one_letter_apart_that_are_no_slips(counts):
    frame = pd.DataFrame({"k": np.repeat(list(counts), list(counts.values()))})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert set(read_table(frame, Reading()).levels[0]) == set(counts)
