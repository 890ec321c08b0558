import numpy as np
import pandas as pd
import pytest

from drm_lab.readers.column_roles import group_values
from drm_lab.readers.files.table import Table
from drm_lab.readers.rows import Rows
from drm_lab.readers.values.codes import having
from drm_lab.readers.values.numbers import parse_numbers


@pytest.mark.parametrize(
    ("cells", "groups"),
    [
        (["None", "Light", "Heavy", "", "."], ["Heavy", "Light", "None"]),
        (["1.1", "1.10", "1.2", "NA"], [1.1, 1.2, "1.10", "NA"]),
        (["1", "01", "2"], [1, 2, "01"]),
        (["1", "2", "NA"], [1, 2]),
        (["Male", "male ", "+", "-"], ["+", "-", "Male"]),
    ],
)
def test_each_answer_is_a_group_and_no_row_is_in_two(cells, groups):
    table = Table(pd.DataFrame({"answer": cells}), "a.csv")
    assert list(group_values(table, "answer")) == groups
    members = np.array([having(table.frame.answer, [group]) for group in groups])
    assert members.any(axis=1).all() and members.sum(axis=0).max() == 1


def test_text_is_compared_as_a_code_and_a_number_by_value():
    assert having(pd.Series(["1.1", "1.10"]), ["1.10"]).tolist() == [False, True]
    assert not having(pd.Series(["1.1", "1.2"]), ["1.10"]).any()
    assert having(pd.Series([0.5, 1.0]), ["0.50"]).tolist() == [True, False]
    assert having(pd.Series(["01", "02"]), [1]).tolist() == [True, False]


def test_a_word_is_missing_among_numbers():
    np.testing.assert_array_equal(parse_numbers(pd.Series(["1.1", "1.10", "NA", "None"])), [1.1, 1.1, np.nan, np.nan])


@pytest.mark.parametrize("code", ["99.90", "99.9", 99.9])
def test_a_missing_code_among_numbers_is_a_number_however_it_is_written(code):
    table = Table(pd.DataFrame({"bmi": [99.9, 25.0]}), "a.csv")
    np.testing.assert_array_equal(Rows(table, missing=[code]).numbers("bmi", "value"), [np.nan, 25])


@pytest.mark.parametrize("seed", range(5))
def test_the_accounts_add_up_to_the_file(seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"area": rng.choice(list("abc"), 60), "n": rng.integers(0, 3000, 60)}, index=range(2, 62))
    rows = Rows(Table(frame.assign(n=frame.n.map("{:,}".format)), "a.csv"), where={"area": ["a", "b"]})
    for step in (rows.drop, rows.hide, rows.drop):
        step(rng.random(len(rows.keep)) < 0.3, "chance")
    accounts = rows.accounts(people=rows.amounts("n")).set_index("reason")
    assert list(accounts.index) == ["used", "area is not a or b", "chance"]
    assert accounts.sum().tolist() == [60, frame.n.sum()]
    for reason, index in {"used": rows.index[rows.keep], **rows.left_out}.items():
        assert accounts.loc[reason].tolist() == [len(index), frame.n[index].sum()]
