"""Open the files that a command is given."""

import gzip
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path

from swxcast.schemas.errors import SwxError
from swxcast.schemas.readers.table import read_table
from swxcast.schemas.samples import Archive


def read_files(paths: Iterable[Path], warn: Callable[[str], None]) -> Archive:
    """Read all files into one archive. `warn` is told of each value that had to be left out."""
    return Archive(part for path in paths for part in read_table(_text(path), path.name, warn))


def _text(path: Path) -> str:
    try:
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise SwxError(f"{path} is not UTF-8 text") from None
    except (OSError, EOFError, zlib.error) as error:
        raise SwxError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
