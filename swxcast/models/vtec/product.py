"""The `vtec` product, as the registry sees it."""

from swxcast.models.product import Fitted, Product, Training
from swxcast.models.vtec.drivers import DRIVERS
from swxcast.models.vtec.explain import explain
from swxcast.models.vtec.model import VtecModel
from swxcast.models.vtec.settings import Settings
from swxcast.models.vtec.task import TASK, build_task, settings_of
from swxcast.models.vtec.verification import hour_means, persistence


def _train(training: Training) -> Fitted:
    from swxcast.models.vtec.training import train

    return train(training)


PRODUCT = Product(
    name="vtec",
    tasks=(TASK,),
    settings=Settings,
    train=_train,
    load=VtecModel,
    baselines={"persistence": persistence},
    truth=hour_means,
    explain=explain,
    tasks_of=lambda bundle: (build_task(settings_of(bundle)),),
    training_series=tuple(DRIVERS),
    fine_tunes=True,
)
