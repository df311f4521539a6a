"""The command `models`."""

from sensorplan_cli import terminal
from sensorplan_cli.options import AsJson
from solvers.catalogue import MODELS


def models(as_json: AsJson = False) -> None:
    entries = [
        {
            **{name: getattr(model, name) for name in ("name", "question", "help", "source")},
            "solvers": list(model.solvers),
            "types": [role.default_type for role in model.roles],
            "options": [f"--{name.replace('_', '-')}" for name in model.parameters.model_fields],
        }
        for model in MODELS.values()
    ]
    if as_json:
        terminal.print_json({"models": entries})
        return
    for entry in entries:
        terminal.say(f"{entry['name']}: {entry['question']}", f"  {entry['help']}")
        terminal.say(f"  Source: {entry['source']}", f"  Solvers: {', '.join(entry['solvers'])}")
        terminal.say(f"  Buys: {', '.join(entry['types'])}")
        terminal.say(f"  Options: {' '.join(entry['options']) or 'none of its own'}", "")
