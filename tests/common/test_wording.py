"""Lists of names stay short, and slips get a suggestion."""

from causallearn_ages.common.wording import chained, columns_named, quoted, suggest

NAMES = [f"gene{number}" for number in range(200)]


def test_long_lists_are_cut_short_and_say_by_how_much():
    assert quoted(NAMES).endswith("'gene9' and 190 more")
    assert columns_named(NAMES).startswith("200 columns: 'gene0'")
    assert chained(NAMES).endswith("gene7 -> (191 more) -> gene199")


def test_only_the_first_few_unknown_names_get_a_guess():
    assert suggest([name.upper() for name in NAMES], NAMES).count(" for ") == 5


def test_a_slip_in_a_name_of_two_letters_gets_a_guess():
    assert suggest(["bq"], ["age", "bp"]) == "Did you mean 'bp'?"
    assert suggest(["sex"], ["age", "bp"]) == "The names are 'age', 'bp'."
