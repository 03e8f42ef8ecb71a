"""Tables that a Python program holds."""

import numpy as np
import pandas as pd
import pyarrow
import pytest

from floorwright import InvalidInputError, import_problem

ITEMS = {"name": ["Saw", "Mill", "7"], "width": [6, 2.125, 1], "depth": [3, 4, 1]}
FLOWS = {"from": ["Saw", "Mill"], "to": ["Mill", "7"], "trips": [30, 1.005]}
FORMS = {
    "columns": lambda table: table,
    "data frame": pd.DataFrame,
    "indexed": lambda table: pd.DataFrame(table).set_index(list(table)[: 1 + ("to" in table)]),
    "filtered": lambda table: pd.DataFrame(table).set_axis(
        range(5, 5 + len(next(iter(table.values()))))
    ),
    "arrow": pyarrow.table,
    "dicts": lambda table: pd.DataFrame(table).to_dict("records"),
    "rows": lambda table: [tuple(table), *zip(*table.values(), strict=True)],
}


def contents(items, flows):
    problem = import_problem(items, flows, (20, 10)).problem
    units = [(one.id, one.width, one.height) for one in problem.equipment_layout.units]
    return units, [(one.source, one.target, one.amount) for one in problem.flows]


WANTED = tuple(list(zip(*table.values(), strict=True)) for table in (ITEMS, FLOWS))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_problem(form):
    assert contents(FORMS[form](ITEMS), FORMS[form](FLOWS)) == WANTED


def test_a_data_frame_may_be_a_from_to_matrix_with_empty_cells():
    amounts = [[0, 30, np.nan], [None, 0, 1.005], [pd.NA, 0, 0]]
    assert contents(ITEMS, pd.DataFrame(amounts, ITEMS["name"], ITEMS["name"])) == WANTED


@pytest.mark.parametrize(
    ("items", "words"),
    [
        (ITEMS | {"width": [6, "wide", 1]}, "items: row 3, column B"),
        (ITEMS | {"width": [6]}, "items: has columns of different lengths"),
        (["Saw", "Mill"], "items: must be a path, a data frame"),
        (7, "items: must be a path, a data frame"),
        ([], "items: is empty"),
    ],
)
def test_a_bad_table_is_refused_by_its_role_and_cell(items, words):
    with pytest.raises(InvalidInputError, match=words):
        contents(items, FLOWS)
