"""The products that swxcast offers, and loading their models."""

from collections.abc import Iterable
from pathlib import Path

from swxcast.models.bundle import MANIFEST, SHIPPED, read_bundle
from swxcast.models.f107.product import PRODUCT as F107
from swxcast.models.forecaster import Forecaster
from swxcast.models.product import Product
from swxcast.schemas.errors import SwxError, shown

PRODUCTS = {product.name: product for product in (F107,)}


def find_product(name: str) -> Product:
    if name not in PRODUCTS:
        raise SwxError(f"there is no product {shown(name)}; choose from {', '.join(PRODUCTS)}")
    return PRODUCTS[name]


def load_forecasters(names: Iterable[str], models: Path | None = None) -> list[Forecaster]:
    """Load each product's bundle from `models/<product>`, or else the one that ships.

    A `models` folder that serves none of the products is an error, so that a wrong path cannot
    silently give the shipped models.
    """
    products = [find_product(name) for name in names]
    own = {p.name for p in products if models and (models / p.name).exists()}
    if models and not own:
        wanted = " or ".join(f"{product.name}/{MANIFEST}" for product in products)
        raise SwxError(f"{models} holds no {wanted}; give the folder that `train --out` was given")

    return [
        _load(product, (models if models and product.name in own else SHIPPED) / product.name)
        for product in products
    ]


def _load(product: Product, folder: Path) -> Forecaster:
    bundle = read_bundle(folder)
    if bundle.manifest.product != product.name:
        raise SwxError(
            f"the bundle in {folder} is for {bundle.manifest.product}, not {product.name}"
        )
    return Forecaster(product, product.load(bundle), bundle.info)
