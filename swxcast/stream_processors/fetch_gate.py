"""Keep Faust from fetching records that it would then throw away.

Faust hands aiokafka its live set of unpaused partitions. During a rebalance that set is empty,
which aiokafka takes to mean all partitions. A fetch that is still waiting then takes records, and
Faust drops them, so input that was never committed is lost. Faust also empties its queues after
it has resumed the input partitions.

Faust also drops every record below the highest offset that it has seen. After a broker has lost the
end of a log, those are new records.
"""

import faust
from faust.types import TP


class _Gate(set[TP]):
    def __init__(self, app: faust.App) -> None:
        super().__init__()
        self._app = app

    def __bool__(self) -> bool:
        return True

    def __contains__(self, tp: object) -> bool:
        app = self._app
        flowing = app.consumer.flow_active and not app.rebalancing  # type: ignore[attr-defined]
        return flowing and super().__contains__(tp)


class _NoOffsets(dict[TP, int | None]):
    def __getitem__(self, tp: TP) -> None:
        return None


def install_gate(app: faust.App) -> None:
    """Call before the app starts. Input then flows only between rebalances."""
    app.consumer._active_partitions = _Gate(app)  # type: ignore[attr-defined]
    app.consumer._read_offset = _NoOffsets()  # type: ignore[attr-defined]


def rejoin_group(app: faust.App) -> None:
    """Start a rebalance, which sets up all fetching anew."""
    thread = app.consumer._thread  # type: ignore[attr-defined]
    thread.thread_loop.call_soon_threadsafe(thread._consumer._coordinator.request_rejoin)
