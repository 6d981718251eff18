"""Training settings."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Blend = Literal["best", "linear", "combiner"]
Count = Annotated[int, Meta(ge=1)]
Rate = Annotated[float, Meta(gt=0, le=0.1)]
DriverName = Literal[
    "f107", "kp", "dst", "ae", "imf_b", "imf_bx", "imf_by", "imf_bz",
    "sw_speed", "sw_density", "sw_pressure",
]  # fmt: skip

STRUCTURE = ("cadence_s", "lookback_days", "drivers", "blend", "folds", "width", "filters", "units")
"""The settings that fine-tuning must take from its base."""


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    cadence_s: Literal[300, 600, 900, 1800, 3600] = 3600
    """The learners read the last 24 h at this step: 300 gives the paper's 288 samples."""
    lookback_days: Annotated[int, Meta(ge=7, le=27)] = 14
    drivers: tuple[DriverName, ...] = ("f107", "kp", "imf_b", "imf_bz")
    blend: Blend = "best"

    folds: Annotated[int, Meta(ge=2, le=10)] = 4
    """Each learner has a member for each fold, which leaves that fold out."""
    width: Count = 32
    filters: Count = 8
    units: Count = 48
    """Of the extreme learning machine."""

    issues: Annotated[int, Meta(ge=500)] = 48_000
    steps: Count = 1800
    combiner_steps: Count = 300
    batch_size: Count = 64
    learning_rate: Rate = 4e-3
    weight_decay: Annotated[float, Meta(ge=0, le=10)] = 0.5
    ranking_rows: Annotated[int, Meta(ge=0)] = 6000
    """0 leaves out the ranking of drivers."""

    tuning_steps: Count = 200
    tuning_rate: Rate = 5e-4
