"""The `geomagnetic` product, as the registry sees it."""

from swxcast.models.geomagnetic.model import GeomagneticModel, trained_tasks
from swxcast.models.geomagnetic.settings import Settings
from swxcast.models.geomagnetic.task import TASKS
from swxcast.models.geomagnetic.verification import persistence, recurrence, subsets, truth
from swxcast.models.product import Fitted, Product, Training


def _train(training: Training) -> Fitted:
    from swxcast.models.geomagnetic.training import train

    return train(training)


PRODUCT = Product(
    name="geomagnetic",
    tasks=TASKS,
    settings=Settings,
    train=_train,
    load=GeomagneticModel,
    baselines={"persistence": persistence, "recurrence": recurrence},
    truth=truth,
    activity_edges={"dst": (-50.0, -20.0), "kp": (2.0, 4.0), "ap_daily": (8.0, 16.0)},
    subsets=subsets,
    tasks_of=trained_tasks,
)
