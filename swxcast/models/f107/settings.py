"""Training settings."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from swxcast.models.f107.task import LOOKBACK

Blend = Literal["stack", "nbeats", "linear"]
Calibration = Literal["quantile", "spread"]
Loss = Literal["mse", "mape", "mase"]

Count = Annotated[int, Meta(ge=1)]
Lookback = Annotated[int, Meta(ge=2, lt=LOOKBACK)]


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """There is a network for each seed, loss and lookback."""

    blend: Blend = "stack"
    calibration: Calibration = "quantile"

    seeds: Annotated[int, Meta(ge=2, le=10)] = 3
    """Also the number of folds: each seed's networks leave one fold out, for calibration."""
    losses: Annotated[tuple[Loss, ...], Meta(min_length=1)] = ("mse", "mape", "mase")
    lookbacks: Annotated[tuple[Lookback, ...], Meta(min_length=1)] = (14, 28, 42, 56, 70, 84)

    blocks: Count = 2
    layers: Count = 2
    width: Count = 32
    basis_size: Count = 8

    steps: Count = 2000
    batch_size: Count = 64
    learning_rate: Annotated[float, Meta(gt=0, le=0.1)] = 3e-3
    weight_decay: Annotated[float, Meta(ge=0, le=10)] = 1.0
