"""Real daemons on loopback, and ways to wait for them."""

import json
import os
import subprocess
import sys
import time
import urllib.error
import urllib.request
from typing import NamedTuple

import pytest

from ops.kafka.broker import free_port

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def messages(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def error(self):
        """The one line of a command that failed."""
        assert self.status != 0
        (line,) = self.err.splitlines()
        return line


def require(missing, purpose):
    """Skip for want of a tool, except where every test must run."""
    if missing:
        stop = pytest.fail if os.environ.get("SWXCAST_TEST_REQUIRE_TOOLS") else pytest.skip
        stop(f"{purpose} needs {' and '.join(missing)}")


def eventually(probe, seconds=60):
    """Return the first true result of `probe`."""
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < deadline, f"still {result!r} after {seconds} s"
        time.sleep(0.1)
    return result


class Daemon:
    def __init__(self, log_path, folder, arguments, environment=None, feeds=False, demo=False):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self._log_path = log_path
        command = [sys.executable, "-m", "swxcast", "demo" if demo else "run", "--port", str(port)]
        with log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, *([] if feeds or demo else ["--no-feeds"]), *map(str, arguments)],
                cwd=folder,
                stdout=log,
                stderr=log,
                env=os.environ | (environment or {}),
            )

    @property
    def log(self):
        return self._log_path.read_text()

    def request(self, path, body=None, headers=None):
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, body, headers or {})
        try:
            response = DIRECT.open(request, timeout=30)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            text = response.read().decode()
            is_json = response.headers.get_content_type() == "application/json"
            return response.status, json.loads(text) if is_json else text

    def get(self, path):
        status, body = self.request(path)
        assert status == 200, body
        return body

    def post(self, observation):
        status, body = self.request("/v1/observations", observation)
        assert status == 200, body
        return body

    def is_ready(self):
        assert self.process.poll() is None, self.log
        try:
            return self.request("/readyz")[0] == 200
        except OSError:
            return False

    def wait_ready(self):
        eventually(self.is_ready, 90)

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        self.process.kill()
        self.process.wait()
