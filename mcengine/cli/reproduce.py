"""The command `mcengine reproduce` makes the paper's table and figures again."""

from pathlib import Path

import click

from . import options


@click.command("reproduce", epilog=options.example("mcengine reproduce -o paper"))
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    metavar="FOLDER",
    default="reproduction",
    show_default=True,
    help="Where to write.",
)
@click.option("--quick", is_flag=True, help="A fiftieth of the frames, for wider intervals.")
@options.jobs_option
@options.format_option
@options.force_option
def command(output: Path, quick: bool, jobs: int | None, form: str, force: bool) -> None:
    """Redo the paper's table and figures, and compare its numbers.

    The paper is Sørensen, Razmi, Nielsen and Popovski, "Analysis of LoRaWAN Uplink with Multiple
    Demodulating Paths and Capture Effect", arXiv:1902.02866.
    """
    from ..paper.claims import comparison_elements
    from ..paper.reproduce import reproduce
    from ..views.document import as_text

    rows = reproduce(output, quick, jobs, force)
    if form == "table":
        options.print_text(as_text(comparison_elements(rows)))
    else:
        options.print_rows(rows, form)
    options.tell(f"Wrote the figures, tables, data and archives to {output}")
