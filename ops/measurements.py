"""The real measurements that fault runs and benchmarks stream."""

import os
from collections.abc import Iterable
from pathlib import Path

from swxcast.schemas.readers.files import read_files
from swxcast.schemas.readers.source import ReadOptions
from swxcast.schemas.samples import Archive

GLOBAL_FILES = ("SOLFSMY.TXT", "f107.csv.gz", "kp.csv.gz", "omni.csv.gz")
GOES_FILES = ("goes13_epead.csv.gz", "goes13_maged_daily.csv.gz", "goes15_epead.csv.gz")
MAP_FILES = tuple(f"vtec/code_{lat}n_010e.csv.gz" for lat in (10, 40, 70))
RECEIVER_FILES = tuple(f"vtec/{name}_2017.csv.gz" for name in ("onrj", "rosa", "salu"))


def data_folder() -> Path:
    """The repository holds no measurements."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    return Path(os.environ.get("SWXCAST_TEST_DATA") or beside)


def has_real_data() -> bool:
    return (data_folder() / "history").is_dir()


def read_history(names: Iterable[str]) -> Archive:
    return read_files([data_folder() / "history" / name for name in names], ReadOptions())
