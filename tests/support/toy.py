"""A toy product with sites and a second input, and an engine on a store in memory."""

import json

import msgspec
import numpy as np

from swxcast.models.cases import input_windows
from swxcast.models.forecaster import Forecaster
from swxcast.models.product import Input, Prediction, Product, Target, Task
from swxcast.schemas.messages import ModelInfo
from swxcast.schemas.times import HOUR
from swxcast.schemas.updates import Update
from swxcast.stream_processors.engine import Engine

TASK = Task(
    name="toy",
    grid_s=HOUR,
    main=("vtec",),
    inputs=(Input("vtec", HOUR, 6), Input("sw_speed", HOUR, 3)),
    targets=(Target("vtec", HOUR, (HOUR, 2 * HOUR)),),
    stale_after_s=3 * HOUR,
)
POISON = 444.0


class ToyModel:
    """The mean of the station's last six hours, plus a hundredth of the mean wind speed."""

    def predict(self, task, cases):
        vtec, wind = cases.windows["vtec"], cases.windows["sw_speed"]
        if (vtec == POISON).any():
            raise ZeroDivisionError("poisoned")
        hours, wind_hours = np.isfinite(vtec).sum(axis=1), np.isfinite(wind).sum(axis=1)
        level = np.nansum(vtec, axis=1) / np.maximum(hours, 1)
        level += np.nansum(wind, axis=1) / np.maximum(wind_hours, 1) / 100
        values = np.repeat(level[:, None], 2, axis=1)
        sd = np.where(wind_hours[:, None] > 0, 1.0, 2.0) * np.ones_like(values)
        prediction = Prediction(
            values,
            sd,
            values[..., None] + sd[..., None] * np.linspace(-2, 2, 13),
            reasons={int(row): ["no sw_speed"] for row in np.flatnonzero(wind_hours == 0)},
            needs={
                int(row): f"needs 3 h of vtec, has {hours[row]} h"
                for row in np.flatnonzero(hours < 3)
            },
        )
        return {"vtec": prediction}


def last_hour(history, target, site, issued):
    return np.repeat(input_windows(history, Input("vtec", HOUR, 1), site, issued), 2, axis=1)


def toy(name="toy", model=None, model_id="1", task=TASK):
    product = Product(
        name, (task,), msgspec.Struct, train=None, load=None, baselines={"persistence": last_hour}
    )
    return Forecaster(product, model or ToyModel(), ModelInfo("toy", model_id, "2000-01-01"))


class Bench:
    """An engine whose output is kept, as a runner would keep it."""

    def __init__(self, forecasters=None, **options):
        self.forecasters, self.options = forecasters or [toy()], options
        self.windows, self.latest, self.records = {}, {}, []
        self.restart()

    def restart(self, forecasters=None, **options):
        self.options |= options
        self.engine = Engine(
            forecasters or self.forecasters,
            windows=self.windows.items(),
            latest=self.latest.items(),
            **self.options,
        )

    def step(self, updates, now):
        """Return the forecasts of this step."""
        self.output = output = self.engine.step(updates, now)
        self.records += output.records
        for table, changes in ((self.windows, output.windows), (self.latest, output.latest)):
            table.update(changes)
            for key in [key for key, value in changes.items() if value is None]:
                del table[key]
        return [json.loads(r.body) for r in output.records if r.topic.startswith("swx.forecasts")]

    def send(self, *parts, now, **fields):
        return self.step([Update(list(parts), **fields)], now)

    def tick(self, now):
        return self.step([], now)

    def on(self, topic):
        return [json.loads(record.body) for record in self.records if record.topic == topic]

    def chunks(self):
        return {key: value for key, value in self.windows.items() if "/chunk/" in key}

    def standing(self):
        return [json.loads(v) for key, v in sorted(self.latest.items()) if "/forecast/" in key]
