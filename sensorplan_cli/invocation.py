"""Hands one command to Typer, with a help page in plain sections."""

from collections.abc import Callable, Sequence
from inspect import cleandoc
from typing import Any

import typer
from typer.core import TyperCommand

MODEL_PANEL = "Settings of"
READING_PANEL = "Reading files"

# Panels with many options are spelt out by one command, and only named by the others.
_HOMES = {MODEL_PANEL: "solve", READING_PANEL: "info"}


def invoke(name: str, summary: str, function: Callable[..., None], rest: Sequence[str]) -> None:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    settings = {"help_option_names": ["--help", "-h"], "max_content_width": 100}
    text = f"{summary}\n\n{cleandoc(function.__doc__ or '')}"
    app.command(name, cls=_InPanels, help=text, context_settings=settings)(function)
    app(list(rest), prog_name=f"sensorplan {name}", obj=[name, *rest])


class _InPanels(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        panels: dict[str, list[tuple[str, str]]] = {}
        elsewhere: dict[str, list[str]] = {}
        for parameter in sorted(self.get_params(ctx), key=_rank):
            panel = getattr(parameter, "rich_help_panel", None) or "Options"
            home = next((at for start, at in _HOMES.items() if panel.startswith(start)), self.name)
            if home != self.name:
                elsewhere.setdefault(str(home), []).append(parameter.opts[0])
            elif record := parameter.get_help_record(ctx):
                panels.setdefault(panel, []).append(record)
        for panel, records in panels.items():
            with formatter.section(panel):
                formatter.write_dl(records, col_max=27)
        for home, names in elsewhere.items():
            what = "Each model's own settings" if home == "solve" else "Options for reading files"
            formatter.write_paragraph()
            formatter.write_text(f"{what}, such as {names[0]}: see sensorplan {home} --help.")


def _rank(parameter: Any) -> bool:
    return str(getattr(parameter, "rich_help_panel", "")).startswith(MODEL_PANEL)
