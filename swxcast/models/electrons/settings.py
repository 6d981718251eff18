"""Training settings."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Blend = Literal["stack", "narmax", "network"]

Count = Annotated[int, Meta(ge=1)]


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    blend: Blend = "stack"

    folds: Annotated[int, Meta(ge=2, le=10)] = 5
    """Each fold is left out by its own members, for stacking and calibration."""
    issues: Annotated[int, Meta(ge=500)] = 24_000
    """The most issue times to learn from, drawn at random."""
    level_jitter: Annotated[float, Meta(ge=0, le=2)] = 0.15
    """The sd, in log10, of the random calibration factor that each example's flux is given."""

    equations: Count = 4
    """NARMAX members for each fold."""
    equation_rows: Annotated[int, Meta(ge=100)] = 2500
    max_terms: Count = 30
    penalty: Annotated[float, Meta(ge=0, le=100)] = 2.5
    """APRESS's adjustable factor, for a record counted in days."""
    scan_lags: tuple[Annotated[int, Meta(ge=1, le=24)], ...] = (1, 6, 10, 12, 16, 20, 24)

    networks: Count = 2
    """Networks for each fold."""
    width: Count = 48
    steps: Count = 1500
    batch_size: Count = 128
    learning_rate: Annotated[float, Meta(gt=0, le=0.1)] = 4e-3
    weight_decay: Annotated[float, Meta(ge=0, le=10)] = 2.0
    input_noise: Annotated[float, Meta(ge=0, le=2)] = 0.25
    """The sd of the noise on the networks' standardised inputs in training."""
