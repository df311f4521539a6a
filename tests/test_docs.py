import re
from collections import Counter
from pathlib import Path

import pytest

from scripts.make_question_table import PAGE, table

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_table_of_questions_is_the_catalogues():
    assert table() in PAGE.read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([\w./-]+\.\w+)(?:#[\w-]+)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_no_class_name_is_defined_twice():
    packages = ("dashboard", "networks", "sensorplan", "sensorplan_cli", "solvers")
    texts = (file.read_text("utf-8") for name in packages for file in (ROOT / name).rglob("*.py"))
    names = Counter(name for text in texts for name in re.findall(r"^class ([A-Z]\w*)", text, re.M))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_source_files_that_are_named_exist(page):
    named = re.findall(r"`((?:\w+/)+\w+\.(?:py|js))`", page.read_text("utf-8"))
    assert [
        name
        for name in named
        if not any(ROOT.glob(f"[a-z]*/**/{name}")) and not (ROOT / name).exists()
    ] == []
