"""Writing a fit's draws and estimates for other programs."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from mrstudio.errors import InputError
from mrstudio.formats.exporting import save_columns
from mrstudio.formats.replacing import replacing
from mrstudio.models.figures import as_columns
from mrstudio.results.fit import Fit

CODA_INDEX = ".ind"


def estimate_columns(fit: Fit) -> dict[str, list[Any]]:
    settled = {
        each.name: {"settled": "no" if each.name in fit.unsettled else "yes"} if fit.unsettled else {}
        for each in fit.quantities
    }
    return as_columns(
        [
            {"parameter": each.label, "unit": each.unit, **fit.estimates[each.name], **settled[each.name]}
            for each in fit.quantities
        ]
    )


def export_draws(fit: Fit, path: Path) -> list[Path]:
    """As a table; or for the suffix .ind as CODA, with a file for each chain beside it. Returns the files."""
    if fit.chains is None:
        raise InputError("A maximum-likelihood fit has no draws. Make a Bayesian fit.")
    draws, (chains, length, _) = fit.named_draws, fit.draws.shape
    if path.suffix.lower() != CODA_INDEX:
        chain, iteration = np.indices((chains, length)).reshape(2, -1) + 1
        save_columns(
            {
                "chain": chain.tolist(),
                "iteration": iteration.tolist(),
                **{name: each.ravel().tolist() for name, each in draws.items()},
            },
            path,
        )
        return [path]
    # R reads the index as a table, in which spaces, quotes and # would all break a name.
    names = [re.sub(r"""[\s"'#\\]""", "_", name) for name in draws]
    names = [f"{name}_{k + 1}" if names.count(name) > 1 else name for k, name in enumerate(names)]
    texts = {path: "".join(f"{name} {k * length + 1} {(k + 1) * length}\n" for k, name in enumerate(names))}
    for number in range(chains):
        lines = (f"{k} {value!r}\n" for each in draws.values() for k, value in enumerate(each[number].tolist(), 1))
        texts[path.with_name(f"{path.stem}-chain{number + 1}.out")] = "".join(lines)
    for file, text in texts.items():
        with replacing(file) as draft:
            draft.write_text(text, encoding="utf-8")
    return list(texts)
