"""Writes the table in docs/questions.md from the catalogue."""

import re
from pathlib import Path

from solvers.catalogue import MODELS
from solvers.core.model import Model

PAGE = Path(__file__).resolve().parents[1] / "docs" / "questions.md"
TABLE = re.compile(r"^\| question \|.*?\n(?!\|)", re.MULTILINE | re.DOTALL)


def _folder_of(model: Model) -> str:
    """The manual has a page for each folder of models."""
    return model.score.__module__.split(".")[1]


def table() -> str:
    rows = [("question", "`--model`", "buys", "needs a budget", "`--solver`"), ("---",) * 5]
    for model in MODELS.values():
        rows.append(
            (
                f"[{model.question}](models/{_folder_of(model)}.md)",
                f"`{model.name}`",
                " and ".join(f"{role.default_type}s" for role in model.roles),
                "optional" if model.own_front else "yes" if model.budgeted else "no",
                ", ".join(name for name in model.solvers if name != "auto"),
            )
        )
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(lambda _: table(), PAGE.read_text("utf-8"), count=1), "utf-8")
