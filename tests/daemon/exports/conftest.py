import pytest

from tests.support.drivers import TODAY, simulated_drivers
from tests.support.simulated import write_table


@pytest.fixture
def files(tmp_path):
    """By series, a file of simulated measurements."""
    parts = simulated_drivers().items()
    return {name: write_table(tmp_path / f"simulated-{name}.csv", part) for name, part in parts}


@pytest.fixture
def export(cli, files):
    """Run `export` at `TODAY`, by default to stdout."""

    def run(kind, *flags, out="-", at=TODAY):
        return cli("export", kind, *files.values(), "--at", at, "--out", out, *flags)

    return run


@pytest.fixture
def published(cli, files):
    """A product's forecasts at `TODAY`, by series."""

    def run(product):
        result = cli("forecast", *files.values(), "--at", TODAY, "--product", product, "--json")
        return {each["series"]: each for each in result.messages}

    return run
