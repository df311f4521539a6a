"""The examples of the README and the docs run. Each page has a folder of its own."""

import re
import shlex
from pathlib import Path

import pytest

from tests.command_line import run

pytestmark = pytest.mark.slow
ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SEARCHING = ("solve", "evaluate", "sensitivity", "compare", "failures", "phases")


def blocks_of(page):
    """Each fenced block's language, the file name after it if any, and its text."""
    return re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands_of(page):
    for language, _, text in blocks_of(page):
        for line in text.replace("\\\n", " ").splitlines() if language == "sh" else ():
            match re.sub(r"^uv run ", "", line).split():
                case ["sensorplan", name, *_] if name.isalpha() and name not in ("serve", "worker"):
                    words = shlex.split(line, comments=True)
                    if not any(word.startswith(("--place", "--bbox")) for word in words):
                        yield words[words.index("sensorplan") + 1 :]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(commands_of(page))],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_commands(page, tmp_path, monkeypatch):
    """A block that is fenced as `csv NAME` is a file that the commands can read."""
    monkeypatch.chdir(tmp_path)
    for _, name, text in blocks_of(page):
        if name:
            Path(name).write_text(text, "utf-8")
    for words in commands_of(page):
        limit = ["--time-limit", "5"] if words[0] in SEARCHING else []
        done = run("", *words, *limit)
        written = [words[at + 1] for at, word in enumerate(words) if word == "-o"]
        assert (done.out or written) and all(Path(name).stat().st_size for name in written)


def test_the_python_api(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = ROOT / "docs" / "api.md"
    code = "\n".join(text for language, _, text in blocks_of(page) if language == "python")
    exec(compile(code, page.name, "exec"), {})
    assert Path("first.geojson").exists()
