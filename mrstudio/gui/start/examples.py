"""The example studies, which are simulated the first time they are opened."""

from contextlib import suppress

from mrstudio.locations import user_folder
from mrstudio.models.base import Model
from mrstudio.study.store import SUFFIX, Store


def example_store(model: Model) -> Store:
    path = user_folder() / "examples" / f"{model.example_title} (simulated){SUFFIX}"
    with suppress(OSError):  # creating the study reports it
        path.parent.mkdir(parents=True, exist_ok=True)
    return Store(path) if path.exists() else Store.create(path, model.example())
