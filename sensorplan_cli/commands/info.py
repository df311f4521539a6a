"""The command `info`."""

from typing import Any

from networks.numbers import figure
from sensorplan.presentation.inventory import gateway_records, inventory
from sensorplan.presentation.wording import NOTE_TITLES, metric_title
from sensorplan.study.sheets import Sheet
from sensorplan_cli import options, terminal
from sensorplan_cli.options import AsJson, Source, with_options
from sensorplan_cli.sources import load_traffic


@with_options(options.INPUT)
def info(source: Source = None, as_json: AsJson = False, **given: Any) -> None:
    """Trips are those between different zones."""
    dataset, traffic = load_traffic(source, given, with_routes=False)
    counts, notes = inventory(traffic), (*dataset.notes, *traffic.notes)
    counts |= {"counts": len(dataset.counts)}
    gateways = gateway_records(traffic)
    if as_json:
        terminal.print_json(
            {
                "name": dataset.name,
                **counts,
                "crs": dataset.network and dataset.network.crs,
                "gateways": gateways,
                "warnings": [note.message for note in notes if note.kind != "read"],
                "notes": [{"kind": note.kind, "text": note.message} for note in notes],
            }
        )
        return
    terminal.say(
        dataset.name, *(f"  {metric_title(k)}: {figure(v)}" for k, v in counts.items() if v)
    )
    if gateways:
        terminal.print_sheet(Sheet.of_records("Gateways", gateways))
    terminal.say(*(note.message.after(f"{NOTE_TITLES[note.kind]}: ") for note in notes))
