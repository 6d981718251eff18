"""Training settings."""

from typing import Annotated

from msgspec import Meta, Struct

Count = Annotated[int, Meta(ge=1)]


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    folds: Annotated[int, Meta(ge=2, le=10)] = 5
    """Each fold is left out by one member, for stacking and calibration."""
    issues: Annotated[int, Meta(ge=200)] = 120_000
    """The most issue times that a task learns from, drawn at random."""
    calibration_rows: Annotated[int, Meta(ge=200)] = 8000

    width: Count = 80
    steps: Count = 2800
    """For a task with 120,000 examples or more. One with fewer takes fewer, in proportion."""
    batch_size: Count = 192
    learning_rate: Annotated[float, Meta(gt=0, le=0.1)] = 4e-3
    weight_decay: Annotated[float, Meta(ge=0, le=10)] = 0.8
    input_noise: Annotated[float, Meta(ge=0, le=2)] = 0.07
    """The sd of the noise on the networks' standardised inputs in training."""
