from dataclasses import replace

import numpy as np
import pytest

from swxcast.models.cases import build_cases
from swxcast.models.electrons.product import PRODUCT
from swxcast.models.electrons.task import TASK
from swxcast.models.electrons.verification import day_mean, persistence
from swxcast.models.training import train
from swxcast.schemas.errors import SwxError
from swxcast.schemas.samples import Archive
from swxcast.schemas.times import DAY, HOUR

pytest.importorskip("keras")

UNTIL = 180 * DAY
TINY = {
    "folds": 2,
    "issues": 700,
    "equation_rows": 300,
    "equations": 1,
    "max_terms": 6,
    "networks": 1,
    "width": 8,
    "steps": 20,
    "scan_lags": [12],
}


@pytest.fixture(scope="module")
def archive(simulated_archive):
    return simulated_archive(220)


@pytest.fixture(scope="module")
def bundle(archive):
    return train(PRODUCT, archive, UNTIL, TINY)


def test_tiny_training_beats_persistence(archive, bundle):
    issued, target = np.arange(UNTIL, 215 * DAY, 5 * HOUR), TASK.targets[-1]
    predictions = PRODUCT.load(bundle).predict(TASK, build_cases(archive, TASK, {"sim": issued}))
    observed = day_mean(archive, target, "sim", issued + DAY)

    errors = np.log(predictions["e_gt2mev"].values[:, 23] / observed)
    naive = np.log(persistence(archive, target, "sim", issued)[:, 23] / observed)

    assert errors.std() < 0.6 * naive.std()


def test_later_data_changes_nothing(archive, bundle):
    changed = Archive(
        replace(part, values=np.where(part.ends > UNTIL, 2, 1) * part.values)
        for part in archive.parts
    )

    assert train(PRODUCT, changed, UNTIL, TINY).manifest.id == bundle.manifest.id


def test_untrained_channel_says_so(bundle, cases):
    cases.windows["e_75kev"][:] = cases.windows["e_40kev"]

    needs = PRODUCT.load(bundle).predict(TASK, cases)["e_75kev"].needs

    assert needs[0] == "needs a model that was trained on e_75kev"


def test_short_record_is_refused(archive):
    with pytest.raises(SwxError, match="needs 120 days of flux"):
        train(PRODUCT, archive, 30 * DAY, TINY)


def test_record_without_wind_is_refused(archive):
    with pytest.raises(SwxError, match="needs solar wind"):
        train(PRODUCT, Archive(part for part in archive.parts if part.site), UNTIL, TINY)
