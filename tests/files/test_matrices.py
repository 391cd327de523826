import io
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from causallearn_ages import files

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["a", "b", "c"]
MATRIX = pd.DataFrame([[1.0, -0.25, 0.5], [-0.25, 2, 0.125], [0.5, 0.125, 4]], NAMES, NAMES)
TRIANGLE = "164\na b c\n1.0\n-.25 2\n .5  .125 4"
SQUARE = "164\n" + MATRIX.to_csv(sep="\t", index=False)
LOWER = np.tri(3, dtype=bool)


def sheet(frame, **keywords):
    frame.to_excel(data := io.BytesIO(), engine="openpyxl", **keywords)
    return data.getvalue()


TETRAD = {
    "triangle": TRIANGLE,
    "square": SQUARE,
    "declared": "/Covariance\n" + TRIANGLE,
    "comments": "// Published\n\n" + TRIANGLE.replace("\n", "\n// note\n\n"),
    "Windows": TRIANGLE.replace("\n", " \r\n").encode("utf-16"),
    "commas": SQUARE.replace("\t", ","),
    "padded": "164,,\na,b,c\n1,,\n-0.25,2,\n0.5,0.125,4\n",
    "decimal commas": SQUARE.replace("\t", ";").replace(".", ","),
    "tabs and spaces": TRIANGLE.replace("a b c", "a\tb   c\t"),
    "xlsx": sheet(
        pd.DataFrame([[164, None, None], NAMES, *MATRIX.values.tolist()]), header=False, index=False
    ),
}
TABLES = {
    "pandas": MATRIX.to_csv(),
    "without labels": MATRIX.to_csv(index=False),
    "named corner": MATRIX.to_csv(index_label="variable"),
    "corner called rownames": MATRIX.to_csv(index_label="rownames"),
    "R's write.csv": MATRIX.to_csv(quoting=2),
    "R's write.csv2": MATRIX.to_csv(quoting=2, sep=";").replace(".", ","),
    "R's write.table": MATRIX.to_csv(sep=" ", index_label=False),
    "counted rows": MATRIX.reset_index(drop=True).to_csv(),
    "other labels": MATRIX.set_axis(["A 1", "B 1", "C 1"]).to_csv(),
    "other labels under a name": MATRIX.set_axis(["A", "B", "C"]).to_csv(index_label="variable"),
    "labels last": MATRIX.assign(variable=NAMES).to_csv(index=False),
    "rows in another order": MATRIX.iloc[[2, 0, 1]].to_csv(),
    "lower triangle": MATRIX.where(LOWER).to_csv(),
    "upper triangle": MATRIX.where(LOWER.T).to_csv(),
    "triangle without labels": MATRIX.where(LOWER).to_csv(index=False, na_rep="NA"),
    "xlsx": sheet(MATRIX),
}


@pytest.mark.parametrize(
    ("content", "n"),
    [pytest.param(content, 164, id=f"Tetrad {name}") for name, content in TETRAD.items()]
    + [pytest.param(content, None, id=name) for name, content in TABLES.items()],
)
def test_a_matrix_is_read_as_one_and_never_as_rows(saved, content, n):
    matrix, found = files.read_covariance(saved(content))
    pd.testing.assert_frame_equal(matrix, MATRIX)
    assert found == n
    for columns in (None, ["c", "a"]):
        with pytest.raises(ValueError, match=r"not rows of samples.*read_covariance"):
            files.read_table(saved(content), columns=columns)


def test_means_beside_or_below_a_matrix_are_left_out(saved):
    beside = MATRIX.assign(mean=[3, 4, 5], sd=1)
    for table in (beside, beside.T):
        with pytest.warns(UserWarning, match="Left 'mean', 'sd' out of the matrix"):
            pd.testing.assert_frame_equal(files.read_covariance(saved(table.to_csv()))[0], MATRIX)
        with (
            pytest.raises(ValueError, match="read_covariance"),
            pytest.warns(UserWarning, match="sd"),
        ):
            files.read_table(saved(table.to_csv()))


def test_matrices_without_names(saved):
    np.save(data := io.BytesIO(), MATRIX.to_numpy())
    assert np.array_equal(files.read_covariance(saved(data.getvalue()))[0], MATRIX)
    numbered = pd.DataFrame(MATRIX.to_numpy()).to_csv()
    assert list(files.read_covariance(saved(numbered))[0]) == ["0", "1", "2"]
    np.savetxt(text := io.StringIO(), MATRIX)
    with pytest.warns(UserWarning, match="no header"):
        assert np.array_equal(files.read_covariance(saved(text.getvalue()))[0], MATRIX)


def test_triangles_that_were_rounded_apart_are_averaged(saved):
    with pytest.warns(UserWarning, match=r"averaged.*0\.13 and 0\.125 for 'b' and 'c'"):
        matrix, _ = files.read_covariance(saved(SQUARE.replace("0.125", "0.13", 1)))
    assert matrix.loc["b", "c"] == matrix.loc["c", "b"] == pytest.approx(0.1275)


def test_a_slip_does_not_turn_a_matrix_into_rows(read):
    with pytest.raises(ValueError, match=r"not symmetric.*0\.25 and -0\.25 for 'a' and 'b'"):
        read(TABLES["without labels"].replace("-0.25", "0.25", 1))


def test_square_tables_of_samples_stay_tables(read):
    rng = np.random.default_rng(0)
    for values in (rng.normal(size=(8, 8)), 1000 + rng.random((8, 8)), rng.poisson(0.3, (8, 8))):
        table = pd.DataFrame(values, dtype=float).add_prefix("v")
        pd.testing.assert_frame_equal(read(table.to_csv()), table)


def test_a_year_above_a_table_is_a_title(read):
    with pytest.warns(UserWarning, match="Skipped 1 line"):
        assert read("2024\na,b\n1,2\n2,5\n4,1\n").shape == (3, 2)
    with pytest.warns(UserWarning, match="Skipped 1 line"):
        assert read("2024\na,b,c\n1,2,3\n4,5,6\n7,8,9\n").shape == (3, 3)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("/covariance\na b\n1\n0 1", "line 2 must hold the number of samples"),
        (TRIANGLE[:-2], "line 5 must have 3 numbers for 'c', but it has 2"),
        (TRIANGLE.rsplit("\n", 1)[0], "3 names.*but it has 2"),
        (SQUARE.rsplit("\n", 2)[0], "3 names.*but it has 2"),
        (TRIANGLE + "\n1 2 3", "goes on in line 6"),
        (TRIANGLE.replace(".125", ".l25"), "'.l25' in line 5 is no number"),
        (TRIANGLE.replace(".125", "1,250"), "'1,250' in line 5"),
        (TRIANGLE.replace(".125", "*"), "no finite entry for 'b', 'c'"),
        (MATRIX.to_csv().replace("-0.25", "-0.25**"), r"'-0.25\*\*' \(line 3 of column 'a'"),
        (",a,b\na,-,.3*\nb,.3*,-\n", "labels of a covariance .* text at 'a'"),
        ("a,b\n1,2\n3,4\n5,6\n", "3 rows and 2 columns"),
    ],
)
def test_a_broken_matrix_is_an_error_that_names_the_cause(saved, content, words):
    with pytest.raises(ValueError, match=words):
        files.read_covariance(saved(content))


def test_knowledge_below_a_matrix(saved):
    path = saved(TRIANGLE + "\n/knowledge\nforbiddirect\na b\n")
    with pytest.warns(UserWarning, match="from line 6 on.*read_knowledge"):
        pd.testing.assert_frame_equal(files.read_covariance(path)[0], MATRIX)
    assert len(files.read_knowledge(path).forbidden_rules_specs) == 1


PIECES = [*'1a,;\t \n\n".*', "-.5", "inf", "\n1\n", "\n.5 1\n", "\n1,0\n", "\n0,1\n", "//"]


@settings(max_examples=500)
@given(
    st.sampled_from(["", "9\n", "9\na b\n", "/covariance\n", "/covariance\n9\na,b\n", ",a,b\na,"]),
    st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(),
)
def test_any_text_gives_a_symmetric_matrix_or_one_of_our_errors(saved, start, rest):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            outcome, _ = files.read_covariance(saved(start + rest))
        except ValueError as error:
            outcome = str(error)
    if isinstance(outcome, str):
        assert re.match(
            r"The (file|matrix|header|rows|number)|Both|It is unclear|Line|Field", outcome
        )
    else:
        assert outcome.equals(outcome.T)
        assert np.isfinite(outcome.to_numpy()).all()


GENES = [f"g{i}" for i in range(30)]


@pytest.mark.parametrize("controls", [0, 10])
@pytest.mark.parametrize("kind", ["levels", "log ratios", "counts", "overexpression"])
def test_rows_that_are_named_after_a_knocked_out_gene_are_samples(read, kind, controls):
    rng, shape = np.random.default_rng(0), (30 + controls, 30)
    values, own = {
        "levels": (rng.normal(10, 0.1, shape), 0),
        "log ratios": (rng.normal(size=shape), -5),
        "counts": (rng.poisson(0.2, shape).astype(float), 0),
        "overexpression": (rng.normal(10, 1, shape), 30),
    }[kind]
    np.fill_diagonal(values, own)
    table = pd.DataFrame(values, columns=GENES)
    table.insert(0, "target", GENES + ["control"] * controls)
    pd.testing.assert_frame_equal(read(table.to_csv(index=False)), table)
    pd.testing.assert_frame_equal(read(table.to_csv(index=False), exclude="target"), table[GENES])


def test_two_kinds_of_correlation_in_one_square_are_no_samples(read):
    with pytest.raises(ValueError, match="not symmetric"):
        read(",a,b,c\na,1,.2,.3\nb,.25,1,.4\nc,.35,.45,1\n")


def test_a_labelled_matrix_may_be_rounded_apart_throughout(read):
    with (
        pytest.raises(ValueError, match="read_covariance"),
        pytest.warns(UserWarning, match="averaged"),
    ):
        read(",a,b\na,2,.13\nb,.125,3\n")


def test_a_variable_of_a_matrix_may_be_called_like_a_missing_mark(saved):
    matrix, _ = files.read_covariance(saved("scale,PA,NA\nPA,1,-.5\nNA,-.5,1\n"))
    assert matrix.loc["NA", "PA"] == -0.5
