"""`swxcast train`"""

import sys
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from swxcast.daemon.commands.options import Files, ProductName, read_archive, time_option, warn
from swxcast.models import training
from swxcast.models.bundle import write_bundle
from swxcast.models.product import Progress
from swxcast.models.registry import find_product
from swxcast.schemas.errors import SwxError, shown

PLAIN_PROGRESS_S = 15


def train(
    product: ProductName,
    files: Files,
    until: Annotated[int, time_option("--until", "Nothing measured from then on is used.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The bundle goes in DIR/PRODUCT.")],
    seed: Annotated[int, typer.Option(min=0)] = 0,
    setting: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A training setting; may be repeated."),
    ] = None,
) -> None:
    """Fit, stack and calibrate a product's model, and write its bundle."""
    chosen = find_product(product)
    settings = dict(map(_parse_setting, setting or []))
    archive = read_archive(files)
    # Find out now, and not after the training, that the folder cannot be made.
    out.mkdir(parents=True, exist_ok=True)

    began = time.monotonic()
    with _progress() as progress:
        bundle = training.train(chosen, archive, until, settings, seed, progress)
    write_bundle(bundle, out / chosen.name)
    warn(f"wrote {out / chosen.name} (id {bundle.info.id}) in {time.monotonic() - began:.0f} s")


def _parse_setting(text: str) -> tuple[str, Any]:
    """The value is TOML, or else a bare word."""
    name, equals, value = text.partition("=")
    if not equals:
        raise SwxError(f"--set {shown(text)} is not like NAME=VALUE")
    try:
        return name.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return name.strip(), value.strip()


@contextmanager
def _progress() -> Iterator[Progress]:
    """Bars on a terminal, and a line now and then in a log."""
    if not sys.stderr.isatty():
        said: dict[str, float] = {}

        def line(stage: str, done: int, total: int) -> None:
            now = time.monotonic()
            if stage not in said or done == total or now - said[stage] > PLAIN_PROGRESS_S:
                said[stage] = now
                warn(f"{stage}: {done}/{total}")

        yield line
        return

    from rich.console import Console
    from rich.progress import Progress as Bars
    from rich.progress import TaskID

    with Bars(console=Console(stderr=True)) as bars:
        stages: dict[str, TaskID] = {}

        def bar(stage: str, done: int, total: int) -> None:
            if stage not in stages:
                stages[stage] = bars.add_task(stage)
            bars.update(stages[stage], completed=done, total=total)

        yield bar
