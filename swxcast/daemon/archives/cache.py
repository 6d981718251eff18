"""Keep a folder of providers' files up to date."""

import asyncio
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

import aiohttp

from swxcast.daemon.archives.providers import Provider, RemoteFile
from swxcast.daemon.feeds.download import DownloadError, download
from swxcast.models.product import Progress
from swxcast.schemas.errors import SwxError
from swxcast.schemas.readers.files import is_known
from swxcast.schemas.times import HOUR

FRESH_S = 3 * HOUR
TIMEOUT_S = 300
MAX_BYTES = 200_000_000
RETRY_DELAYS_S = (2, 10)
MAX_RETRY_AFTER_S = 120


@dataclass
class Cache:
    session: aiohttp.ClientSession
    folder: Path
    progress: Progress
    warn: Callable[[str], None]
    refresh: bool = False

    async def fetch(self, provider: Provider, start: date, stop: date) -> list[Path]:
        """Download, one at a time, what is missing or may have changed. Paths are oldest first."""

        paths: list[Path] = []
        absent: list[str] = []
        strays: list[str] = []

        async def listing(path: str) -> str:
            if (page := await self._get(provider.url + path)) is None:
                absent.append(path)
            return (page or b"").decode(errors="replace")

        wanted = [file async for file in provider.files(start, stop, listing)]
        for done, file in enumerate(wanted):
            self.progress(provider.name, done, len(wanted))
            path = self.folder / provider.name / file.path
            url = provider.url + file.path
            if not self._is_current(path, file):
                content = await self._get(url)
                # Some servers answer for a file that they lack with a web page and status 200.
                if content is not None and not is_known(url, content):
                    strays.append(f"{url} is not a data file; it starts {content[:40]!r}")
                    content = None
                if content is not None:
                    _store(content, path)
                elif path.exists():
                    self.warn(f"{provider.name} no longer has {file.path}; using the cached copy")
            if path.exists():
                paths.append(path)
            else:
                absent.append(file.path)
        self.progress(provider.name, len(wanted), len(wanted))

        if not paths:
            nothing = f"{provider.url} has no file from {start} to {stop}"
            raise SwxError(strays[0] if strays else nothing)
        if strays:
            self.warn(strays[0])
        if absent:
            others = f" and {len(absent) - 1} more" if len(absent) > 1 else ""
            self.warn(f"{provider.name} does not have {absent[0]}{others}; going on without")
        return paths

    def _is_current(self, path: Path, file: RemoteFile) -> bool:
        if self.refresh or not path.exists():
            return False
        fetched = path.stat().st_mtime
        is_final = file.settled and datetime.fromtimestamp(fetched, UTC).date() >= file.settled
        return bool(is_final) or time.time() - fetched < FRESH_S

    async def _get(self, url: str) -> bytes | None:
        """None for a file that does not exist, as a year's does not in early January."""
        delays = list(RETRY_DELAYS_S)
        while True:
            try:
                return await download(self.session, url, timeout_s=TIMEOUT_S, max_bytes=MAX_BYTES)
            except DownloadError as error:
                if error.status == 404:
                    return None
                passing = error.status is None or error.status == 429 or error.status >= 500
                asked = error.retry_after_s or 0
                if error.unreachable or not (passing and delays) or asked > MAX_RETRY_AFTER_S:
                    raise
                await asyncio.sleep(max(delays.pop(0), asked))


def _store(content: bytes, path: Path) -> None:
    """Whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    partial.write_bytes(content)
    partial.replace(path)
