"""Training examples."""

from dataclasses import dataclass

import numpy as np

from swxcast.models.cases import input_windows, interval_means
from swxcast.models.f107 import examples as f107
from swxcast.models.jb2008.quality import index_reasons
from swxcast.models.jb2008.task import LEADS, TASK
from swxcast.schemas.errors import SwxError
from swxcast.schemas.samples import FloatArray, History, IntArray

MIN_EXAMPLES = 600


@dataclass(frozen=True)
class Examples:
    """Past cases in time order whose forecast would not have been degraded."""

    flux: f107.Examples
    """Those of F10.7 alone, which reach further back."""
    issued: IntArray
    readings: FloatArray
    """(n, drivers, lookback) observed and screened."""
    flux_activity: FloatArray
    """(n, lookback)"""
    future: FloatArray
    """(n, drivers, leads) sfu, with F10.7 at 1 AU."""


def build_examples(history: History, until: int) -> Examples:
    flux = f107.build_examples(history, until)
    ends = flux.issued[:, None] + TASK.targets[0].leads_s
    future = np.stack([interval_means(history, t, None, ends) for t in TASK.targets[1:]], axis=1)

    rows = np.flatnonzero(np.isfinite(future).all(axis=(1, 2)))
    windows = [input_windows(history, spec, None, flux.issued[rows]) for spec in TASK.inputs[1:]]
    readings = np.stack([flux.flux[rows], *windows], axis=1)

    sound = np.array([not index_reasons(each[1:]) for each in readings], bool)
    rows = rows[sound]
    if len(rows) < MIN_EXAMPLES:
        raise SwxError(
            f"training jb2008 needs {MIN_EXAMPLES} days with s107, m107 and y107 before and after "
            f"them, as in SET's SOLFSMY.TXT; the files give {len(rows)}"
        )

    future = np.concatenate([flux.future[rows, None, :LEADS], future[rows]], axis=1)
    return Examples(flux, flux.issued[rows], readings[sound], flux.activity[rows], future)
