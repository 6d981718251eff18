"""Each neural ensemble on one case, beside its members called one by one in Keras."""

import time
from collections.abc import Callable

import numpy as np

from ops.benchmarks.figure import Figure
from ops.benchmarks.keras_twins import TWINS, Twins
from swxcast.models.registry import find_bundles

TURNS, CALLS = 10, 20
TARGET = 30


def _calls_ms(call: Callable[[], object]) -> list[float]:
    took = []
    for _ in range(CALLS):
        began = time.perf_counter()
        call()
        took.append(1000 * (time.perf_counter() - began))
    return took


def _figure(product: str, twins: Twins) -> Figure:
    def one_by_one() -> list[np.ndarray]:
        return [model.predict_on_batch(inputs) for model, inputs in twins.members]

    np.testing.assert_allclose(np.ravel(twins.served()), np.ravel(one_by_one()), atol=1e-3)
    turns = [[_calls_ms(twins.served), _calls_ms(one_by_one)] for _ in range(TURNS)]
    ours, theirs = np.median(turns, axis=(0, 2))
    return Figure(
        f"`{product}` inference, {len(twins.members)} networks",
        f"{ours:.2f} ms: {theirs / ours:.0f} × faster than Keras's {theirs:.1f} ms",
        f"{TARGET} ×",
        theirs >= TARGET * ours,
    )


def measure() -> list[Figure]:
    bundles = find_bundles(list(TWINS), None)
    return [_figure(product, build(bundles[product])) for product, build in TWINS.items()]
