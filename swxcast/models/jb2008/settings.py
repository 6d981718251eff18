"""Training settings."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Activation = Literal["tanh", "sigmoid", "softsign", "relu", "elu"]
Blend = Literal["stack", "lstm_stack", "mean", "median", "ridge"]
Calibration = Literal["quantile", "raw", "sigma", "emos"]
Loss = Literal["mse", "mae"]

Count = Annotated[int, Meta(ge=1)]
Lookback = Annotated[int, Meta(ge=1, le=200)]


class Architecture(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """What KerasTuner searches."""

    lstm_layers: Count = 1
    lstm_units: Count = 16
    lstm_activation: Activation = "tanh"
    dense_layers: Count = 1
    dense_units: Count = 32
    dense_activation: Activation = "elu"
    dropout: Annotated[float, Meta(ge=0, le=0.9)] = 0.0
    learning_rate: Annotated[float, Meta(gt=0, le=0.1)] = 5e-3


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """There is a member for each architecture, seed, loss and lookback."""

    blend: Blend = "stack"
    calibration: Calibration = "quantile"
    sampling: Literal["blocked", "striped"] = "blocked"

    univariate: bool = False
    """Each member is then four networks, which read and forecast one driver each."""
    pca: bool = False

    architectures: Annotated[tuple[Architecture, ...], Meta(min_length=1)] = (Architecture(),)
    seeds: Annotated[int, Meta(ge=2, le=10)] = 4
    """Also the number of blocked folds: each seed's members leave one out, for calibration."""
    losses: Annotated[tuple[Loss, ...], Meta(min_length=1)] = ("mse", "mae")
    lookbacks: Annotated[tuple[Lookback, ...], Meta(min_length=1)] = (12, 30, 42, 60)
    days_per_step: Annotated[int, Meta(ge=1, le=27)] = 6
    """How many days an LSTM reads at once."""

    transfer_steps: Annotated[int, Meta(ge=0)] = 1000
    """Steps on F10.7 alone, whose record is far longer, before those on all four drivers."""
    steps: Count = 1000
    batch_size: Count = 64
    weight_decay: Annotated[float, Meta(ge=0, le=10)] = 0.5

    tune_trials: Count = 12
    tune_repeats: Count = 1
    tune_keep: Count = 1
    """How many of the best architectures the ensemble is built from."""
    tune_space: Literal["small", "paper"] = "small"

    def __post_init__(self) -> None:
        if self.univariate and self.pca:
            raise ValueError("pca mixes the drivers, so it cannot be combined with univariate")
