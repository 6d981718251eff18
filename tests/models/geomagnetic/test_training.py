"""Tiny trainings on simulated data."""

from dataclasses import replace

import numpy as np
import pytest

from swxcast.models.forecaster import Forecaster
from swxcast.models.geomagnetic.product import PRODUCT
from swxcast.models.geomagnetic.task import AP_DAILY, KP
from swxcast.models.training import train
from swxcast.schemas.errors import SwxError
from swxcast.schemas.samples import Archive
from swxcast.schemas.times import DAY

pytest.importorskip("keras")

UNTIL = 330 * DAY
TINY = {"folds": 2, "issues": 400, "calibration_rows": 200, "width": 8}


@pytest.fixture(scope="module")
def archive(simulated_archive):
    return simulated_archive(380)


def test_changing_later_data_and_dropping_dst_leaves_kp_and_ap_unchanged(archive):
    altered = Archive(
        replace(part, values=np.where(part.ends > UNTIL, part.values / 2, part.values))
        for part in archive.parts
        if part.series != "dst"
    )
    whole, other = (train(PRODUCT, each, UNTIL, TINY) for each in (archive, altered))

    assert Forecaster.load(PRODUCT, whole).product.tasks == PRODUCT.tasks
    assert Forecaster.load(PRODUCT, other).product.tasks == (KP, AP_DAILY)
    for name, array in other.arrays.items():
        np.testing.assert_array_equal(array, whole.arrays[name], name)


def test_training_without_wind_is_refused(archive):
    with pytest.raises(SwxError, match="needs solar wind"):
        train(PRODUCT, Archive(archive.samples("kp", None)), UNTIL, TINY)


def test_training_on_a_few_days_says_what_it_needs(archive):
    with pytest.raises(SwxError, match="needs 200 issue times"):
        train(PRODUCT, archive, 5 * DAY, TINY)
