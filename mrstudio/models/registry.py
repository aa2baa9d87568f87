"""Finding the models."""

import importlib
import pkgutil
from functools import cache

import mrstudio.models
from mrstudio.errors import InputError
from mrstudio.models.base import Model
from mrstudio.wording import listed, quoted


@cache
def all_models() -> dict[str, Model]:
    folders = [module.name for module in pkgutil.iter_modules(mrstudio.models.__path__) if module.ispkg]
    models = [importlib.import_module(f"mrstudio.models.{folder}.model").MODEL for folder in sorted(folders)]
    return {model.name: model for model in sorted(models, key=lambda model: model.order)}


def find_model(name: str) -> Model:
    if name not in all_models():
        raise InputError(f"There is no model {quoted(name)}. Choose {listed(all_models(), last='or')}.")
    return all_models()[name]
