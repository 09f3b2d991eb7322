import pytest

from domain.language import reading, t, translated


@pytest.fixture
def in_chinese():
    before = reading.set("zh-Hant")
    yield
    reading.reset(before)


def test_english_is_the_default_and_a_name_with_braces_stays_as_written():
    assert t("{who} is going", who="{n} {0}") == "{n} {0} is going"
    assert translated("There is no account named amy.") == "There is no account named amy."


def test_a_refusal_is_translated_around_its_names_and_numbers(in_chinese):
    assert translated("There is no account named Bed.") == "沒有名為 Bed 的帳號。"
    assert (
        translated("This must be from 1 to 3650 days, not 0.")
        == "必須介於 1 至 3650 天，不能是 0。"
    )


def test_a_sentence_that_the_catalogue_lacks_stays_whole(in_chinese):
    assert translated("Nobody wrote this, at 12.") == "Nobody wrote this, at 12."
