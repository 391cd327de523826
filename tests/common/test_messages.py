"""One message, in Python's words and in the command's."""

import pickle
import threading

import pytest

from causallearn_ages.common.faults import Fault, TableError
from causallearn_ages.common.flags import in_flags
from causallearn_ages.common.messages import Keyword, Message, collect_warnings, message_of, warn


@pytest.mark.parametrize(
    ("keyword", "python", "command"),
    [
        (Keyword("missing", "em"), 'missing="em"', "--missing em"),
        (Keyword("maxP", 5), "maxP=5", "--max-parents 5"),
        (Keyword("groups"), "groups=", "--groups"),
        (Keyword("header", False), "header=False", "--no-header"),
        (
            Keyword("missing_mark", [-9, 9]),
            "missing_mark=[-9, 9]",
            "--missing-mark=-9 --missing-mark=9",
        ),
        (Keyword("exclude", ["a b", "c"]), "exclude=['a b', 'c']", "--exclude 'a b' c"),
        (Keyword("exclude", ["-a", "c"]), "exclude=['-a', 'c']", "--exclude=-a --exclude=c"),
    ],
)
def test_each_side_has_its_own_words(keyword, python, command):
    message = pickle.loads(pickle.dumps(Message("Pass ", Message(keyword), ".")))
    assert (message, in_flags(message)) == (f"Pass {python}.", f"Pass {command}.")


def test_an_error_keeps_its_faults_and_joins_their_remedies():
    faults = (Fault("A.", drop=("maxP",)), Fault("B.", option=Keyword("missing", "em")))
    error = pickle.loads(pickle.dumps(TableError(faults, is_enough=True)))
    assert error.faults == faults
    assert str(error).endswith("""missing="em" and dropping 1 column is enough: ['maxP']""")
    assert in_flags(message_of(error)).endswith("is enough: --missing em --exclude maxP")
    assert "enough" not in str(TableError(faults))


def test_collected_warnings_reach_the_user_unless_silenced(recwarn):
    with collect_warnings(silence=False) as outer:
        with collect_warnings(silence=True) as inner:
            warn("kept in")
        warn("heard")
    assert (inner, outer, len(recwarn)) == (["kept in"], ["heard"], 1)


def test_one_thread_does_not_silence_another():
    with collect_warnings(silence=True) as heard, pytest.warns(UserWarning, match="other"):  # noqa: PT031
        thread = threading.Thread(target=warn, args=["other"])
        thread.start()
        thread.join()
    assert heard == []
