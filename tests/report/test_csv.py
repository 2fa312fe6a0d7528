import csv

import numpy as np
import pytest

from containrel.errors import CaseError
from containrel.report.csv import write_csv


def test_text_stays_text_and_numbers_keep_their_digits(tmp_path):
    row = [-1.5, np.float64(1) / 3, np.int64(7), None, np.nan, "@x", 'é,"b"']
    write_csv(tmp_path / "t.csv", ["=1+1", "+a", "-b", " =c", "e", "f", "g"], [row])
    with (tmp_path / "t.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [
            ["'=1+1", "'+a", "'-b", "' =c", "e", "f", "g"],
            ["-1.5", repr(1 / 3), "7", "", "", "'@x", 'é,"b"'],
        ]


def test_a_file_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(CaseError, match="cannot write"):
        write_csv(tmp_path, ["a"], [])
