"""`swxcast schema`"""

import json
from typing import Annotated

import typer

from swxcast.schemas.json_schemas import MESSAGES, json_schema


def schema(message: Annotated[str, typer.Argument(help=f"One of {', '.join(MESSAGES)}.")]) -> None:
    """Print a message's JSON Schema."""
    print(json.dumps(json_schema(message), indent=2))
