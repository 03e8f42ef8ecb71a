"""The readers of the public benchmarks, on small files of our own in their formats."""

import floorwright
from benchmarks.public import read_dunker, read_rows
from tests.problems import placed


def test_a_file_of_rows_costs_the_distances_along_the_aisle(tmp_path):
    (tmp_path / "rows").write_text("3\n2,4,6\n\n0,5,1\n5,0,0\n1,0,0\n")
    single, double = (read_rows(tmp_path / "rows", is_double) for is_double in (False, True))
    in_one_row = placed(("1", 1, 1, 2, 0.25), ("2", 3, 1, 4, 0.25), ("3", 7, 1, 6, 0.25))
    facing = placed(("1", 2, 0, 2, 0.25, 180), ("2", 1, 1.25, 4, 0.25), ("3", 4, 0, 6, 0.25, 180))
    for problem, layout, cost in ((single, in_one_row, 5 * 3 + 8), (double, facing, 4)):
        evaluation = floorwright.evaluate(problem, layout)
        assert (evaluation.feasible, evaluation.objective) == (True, cost)


def test_sizes_and_flows_come_from_two_folders(tmp_path):
    for folder, text in (("areas", "2\n\nLength Width\n4 2\n2 2\n0 0\n"), ("flows", "2\n0 7\n0 0")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "P2.prn").write_text(text)
    layout = placed(("1", 0, 0, 4, 2), ("2", 4, 0, 2, 2))
    evaluation = floorwright.evaluate(read_dunker(tmp_path / "areas" / "P2.prn"), layout)
    assert (evaluation.feasible, evaluation.objective) == (True, 7 * 3)
