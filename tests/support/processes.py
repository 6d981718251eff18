"""Results of commands, and tools that a test cannot do without."""

import json
import os
from typing import NamedTuple

import pytest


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
