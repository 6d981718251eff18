"""`swxcast evaluate`"""

from pathlib import Path
from typing import Annotated

import typer

from swxcast.daemon.commands.options import Files, ProductName, read_archive, warn
from swxcast.models.registry import find_product


def evaluate(
    product: ProductName,
    files: Files,
    hindcast: Annotated[Path, typer.Option(metavar="FILE", help="The CSV that `hindcast` wrote.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the report goes.")],
) -> None:
    """Score a hindcast against the measurements in FILE..., beside the product's baselines."""
    from swxcast.models.evaluation.pairing import pair_up, read_hindcast
    from swxcast.models.evaluation.report import write_report

    chosen = find_product(product)
    rows = read_hindcast(hindcast)
    print(write_report(chosen, pair_up(chosen, rows, read_archive(files)), out))
    warn(f"wrote {out / 'report.md'}")
