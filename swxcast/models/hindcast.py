"""Forecasts for past issue times, as a table. Each row is what the daemon would have published."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from swxcast.models.cases import case_batches
from swxcast.models.forecaster import Forecaster
from swxcast.models.product import Cases, Prediction, Target
from swxcast.schemas.csv_text import to_cell
from swxcast.schemas.errors import SwxError
from swxcast.schemas.messages import QUANTILE_NAMES
from swxcast.schemas.samples import Archive
from swxcast.schemas.times import HOUR, format_time, format_times

COLUMNS = ("series", "site", "issued", "start", "end", "value", *QUANTILE_NAMES)
PROBABILITY = "p_"


def hindcast(
    forecaster: Forecaster,
    archive: Archive,
    start: int,
    stop: int,
    leads_s: Collection[int] | None = None,
    probabilities: bool = False,
) -> Iterator[pd.DataFrame]:
    """Yield tables with `COLUMNS` for the issue times in [start, stop).

    With `probabilities`, each event of the product has a column too, empty for other series.
    """
    product = forecaster.product
    events = [event.name for task in product.tasks for g in task.targets for event in g.events]
    columns = [*COLUMNS, *(PROBABILITY + name for name in events if probabilities)]
    tasks = [
        task
        for task in product.tasks
        if any(_lead_indices(target, leads_s) for target in task.targets)
    ]
    if not tasks:
        offered = sorted({lead for t in product.tasks for g in t.targets for lead in g.leads_s})
        raise SwxError(
            f"{product.name} has none of those leads; in hours, it has "
            f"{offered[0] // HOUR}, {offered[1] // HOUR} ... {offered[-1] // HOUR}"
        )

    answered = False
    cause = f"the files hold no {' or '.join(tasks[0].main)} for that span"
    for task in tasks:
        for cases in case_batches(archive, task, start, stop):
            predictions = forecaster.predict(task, cases)
            for target in task.targets:
                prediction = predictions[target.series]
                waiting = prediction.needs.keys() - prediction.absent
                cause = prediction.needs[max(waiting)] if waiting else cause
                table = _rows(target, cases, prediction, _lead_indices(target, leads_s))
                if len(table):
                    answered = True
                    yield table.reindex(columns=columns)

    if not answered:
        span = f"from {format_time(start)} to {format_time(stop)}"
        raise SwxError(f"no {product.name} forecast {span}: {cause}")


def _lead_indices(target: Target, leads_s: Collection[int] | None) -> list[int]:
    return [i for i, lead in enumerate(target.leads_s) if leads_s is None or lead in leads_s]


def _rows(target: Target, cases: Cases, prediction: Prediction, leads: list[int]) -> pd.DataFrame:
    answered = np.setdiff1d(np.arange(len(cases)), list(prediction.needs))
    row, lead = np.repeat(answered, len(leads)), np.tile(np.array(leads, int), len(answered))
    ends = cases.issued[row] + np.array(target.leads_s)[lead]
    return pd.DataFrame(
        {
            "series": target.series,
            "site": to_cell(cases.sites[0]),
            "issued": format_times(cases.issued[row]),
            "start": format_times(ends - target.period_s),
            "end": format_times(ends),
            "value": prediction.values[row, lead],
            **dict(zip(QUANTILE_NAMES, prediction.quantiles[row, lead].T, strict=True)),
            **{PROBABILITY + name: p[row, lead] for name, p in prediction.probabilities.items()},
        }
    )
