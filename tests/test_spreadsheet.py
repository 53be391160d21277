import csv
import io

import pytest

from app.spreadsheet import write_csv


def read_back(text):
    return list(csv.reader(io.StringIO(text.removeprefix("\ufeff"), newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-2+3", "@cmd", " =1", "\t=1", "\r=1"])
def test_text_never_becomes_a_formula(text):
    assert read_back(write_csv(["item"], [[text]]))[1] == ["'" + text]


def test_ordinary_text_and_negative_numbers_stay_as_they_are():
    row = ['5" valve, left;\nlong', "00123", -3, 362.15, None]
    assert read_back(write_csv("abcde", [row]))[1] == [row[0], "00123", "-3", "362.15", ""]
