import numpy as np
import pytest
from scipy.stats import norm

from swxcast.models.evaluation.scores import LEVELS, point_scores, spread_scores


def test_point_scores_match_a_worked_example():
    scores = point_scores(np.array([110.0, 190, 400]), np.array([100.0, 200, 370]), 5)
    assert scores == pytest.approx(
        {
            "mse": 1100 / 3,
            "rmse": 19.1485,
            "mae": 50 / 3,
            "mape": 7.7027,
            "mase": 10 / 3,
            "bias": 10,
            "pe": 0.970491,
            "r": 0.99455,
        },
        rel=1e-4,
    )


def test_true_normal_distribution_is_calibrated_and_has_its_known_crps():
    observed = norm.ppf((np.arange(4000) + 0.5) / 4000)
    scores = spread_scores(np.tile(norm.ppf(LEVELS), (4000, 1)), observed)
    assert scores["calibration_error"] < 0.05
    assert scores["crps"] == pytest.approx(1 / np.sqrt(np.pi), rel=0.015)


def test_bands_that_never_cover_have_the_mean_stated_coverage_as_their_error():
    scores = spread_scores(np.tile(LEVELS, (3, 1)), np.full(3, 5.0))
    assert scores["calibration_error"] == pytest.approx((20 + 40 + 60 + 80 + 90 + 98) / 6)
    assert scores["cover90"] == 0
