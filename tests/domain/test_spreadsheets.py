import pytest

from domain.spreadsheets import inert


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r\n=1", "\uff1d1+1"])
def test_text_that_starts_like_a_formula_is_marked_as_text(text):
    assert inert(text) == "'" + text


@pytest.mark.parametrize("cell", ["", "Ann = Mrs Lee", "陳美玲", -0.2, None])
def test_other_text_and_negative_numbers_are_left_alone(cell):
    assert inert(cell) == cell
