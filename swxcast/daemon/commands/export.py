"""`swxcast export`"""

import time
from pathlib import Path
from typing import Annotated

import typer

from swxcast.daemon.commands.options import (
    Files,
    Models,
    read_archive,
    replacing,
    time_option,
    warn,
)
from swxcast.models.drivers.distributions import POINT_FORECAST, at_quantile
from swxcast.models.drivers.exports import KINDS, find_kind
from swxcast.models.drivers.sources import Sources
from swxcast.models.registry import load_forecasters
from swxcast.stream_processors.replay import forecast_at


def export(
    kind_name: Annotated[str, typer.Argument(metavar="KIND", help=f"{', '.join(KINDS)}.")],
    files: Files,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write; - for stdout.")],
    at: Annotated[
        int | None, time_option("--at", "Use only what was known then; now by default.")
    ] = None,
    quantile: Annotated[float | None, typer.Option(min=0.01, max=0.99)] = None,
    models: Models = None,
) -> None:
    """Write a driver file for orbit propagators."""
    kind = find_kind(kind_name)
    forecasters = load_forecasters(dict.fromkeys(kind.needs.values()), models)
    archive, moment = read_archive(files), int(time.time()) if at is None else at
    chosen = kind.choose(*forecast_at(archive, forecasters, moment))

    scenario = POINT_FORECAST if quantile is None else at_quantile(quantile)
    sheet = kind.write(Sources(archive, chosen, forecasters, moment), scenario, None)
    for warning in sheet.warnings:
        warn(warning)
    with replacing(out) as file:
        file.write(sheet.text)
