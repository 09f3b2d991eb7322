import re

from domain.language import chinese
from fusion_server.ward.alarms.kinds import KINDS
from tests.support.commands import ROOT

ASSETS = ROOT / "dashboard/assets"
CHINESE = chinese()


def test_everything_that_a_carer_reads_is_in_traditional_chinese_too():
    pages = ("live", "shell", "care", "shift", "account", "facility")
    folders = (ASSETS, *(ASSETS / name for name in pages))
    scripts = [path.read_text() for folder in folders for path in folder.glob("*.js")]
    english = {text for script in scripts for text in re.findall(r'\bt\("([^"]+)"', script)}
    english |= {text for k in KINDS.values() for text in (k.headline, k.finding, k.advice)}
    assert len(english) > 250
    assert english - CHINESE.keys() == set()


def test_a_translation_loses_no_name_number_or_time():
    for english, words in CHINESE.items():
        assert sorted(re.findall(r"\{\w+\}", english)) == sorted(re.findall(r"\{\w+\}", words))
