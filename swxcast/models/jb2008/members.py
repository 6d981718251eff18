"""Fitting the members: as they are served, and for each fold as they would be without it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from swxcast.models.f107 import linear as f107_linear
from swxcast.models.f107.features import to_activity as flux_activity
from swxcast.models.jb2008.activity import to_activity
from swxcast.models.jb2008.bridge import fit_bridge
from swxcast.models.jb2008.encoding import fit_encoding
from swxcast.models.jb2008.ensemble import Ensemble, Filler
from swxcast.models.jb2008.examples import Examples
from swxcast.models.jb2008.keras_lstm import fit_lstms
from swxcast.models.jb2008.lessons import build_lessons
from swxcast.models.jb2008.linear import fit_linear
from swxcast.models.jb2008.lstm import Lstms, build_masks, networks
from swxcast.models.jb2008.sampling import Fold, whole_record
from swxcast.models.jb2008.settings import Architecture, Settings
from swxcast.models.product import Progress
from swxcast.schemas.errors import SwxError


@dataclass(frozen=True)
class Members:
    served: Ensemble
    by_fold: list[Ensemble]


class Groundwork:
    """All that the LSTMs need and that does not depend on their architecture."""

    def __init__(self, examples: Examples, folds: Sequence[Fold], settings: Settings) -> None:
        self.record = whole_record(examples, settings)
        self.filler = _fit_filler(examples, self.record)
        self.activity = self.filler.windows(examples.readings, examples.issued).activity
        self.future = to_activity(examples.future)

        rows = self.record.rows
        self.encoding = fit_encoding(self.activity[rows], self.future[rows], settings.pca)
        self.lessons = build_lessons(
            examples, self.activity, self.filler.bridge, self.encoding, folds, settings
        )


def fit_members(
    examples: Examples,
    folds: Sequence[Fold],
    settings: Settings,
    rng: np.random.Generator,
    progress: Progress,
) -> Members:
    ground = Groundwork(examples, folds, settings)

    def trained(place: int, architecture: Architecture) -> Lstms:
        stage = partial(progress, f"LSTMs {place} of {len(settings.architectures)}")
        weights = fit_lstms(ground.lessons, architecture, settings, rng, stage)
        if not all(np.isfinite(array).all() for array in weights.values()):
            raise SwxError("the jb2008 networks diverged: train with a lower learning_rate")
        wide = {name: array.astype(np.float64) for name, array in weights.items()}
        return Lstms(wide, build_masks(settings), architecture)

    lstms = [trained(*each) for each in enumerate(settings.architectures, 1)]
    per_seed = len(networks(settings)) // settings.seeds

    def ensemble(fold: Fold, filler: Filler) -> Ensemble:
        own = slice(fold.seeds.start * per_seed, fold.seeds.stop * per_seed)
        ridge = fit_linear(ground.activity[fold.rows], ground.future[fold.rows])
        return Ensemble(filler, ridge, ground.encoding, [e.take(own) for e in lstms], settings)

    return Members(
        ensemble(ground.record, ground.filler),
        [ensemble(fold, _fit_filler(examples, fold)) for fold in folds],
    )


def _fit_filler(examples: Examples, fold: Fold) -> Filler:
    flux, rows = examples.flux, fold.rows
    indices = to_activity(examples.readings[rows])[:, 1:]
    return Filler(
        f107_linear.fit_linear(
            flux.activity[fold.flux_rows], flux_activity(flux.future[fold.flux_rows])
        ),
        fit_bridge(examples.flux_activity[rows], indices, examples.issued[rows]),
    )
