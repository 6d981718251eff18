"""The `electrons` product, as the registry sees it."""

from swxcast.models.electrons.explain import explain
from swxcast.models.electrons.model import ElectronsModel
from swxcast.models.electrons.settings import Settings
from swxcast.models.electrons.task import TASK
from swxcast.models.electrons.verification import day_mean, outcome, persistence, subsets
from swxcast.models.product import Fitted, Product, Training


def _train(training: Training) -> Fitted:
    from swxcast.models.electrons.training import train

    return train(training)


PRODUCT = Product(
    name="electrons",
    tasks=(TASK,),
    settings=Settings,
    train=_train,
    load=ElectronsModel,
    baselines={"persistence": persistence},
    truth=day_mean,
    outcome=outcome,
    subsets=subsets,
    explain=explain,
)
