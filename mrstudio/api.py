"""The public interface for scripts. `docs/scripting.md` is its manual."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.formats.exporting import export_table, outside_columns
from mrstudio.formats.importing import ImportPlan, plan_import
from mrstudio.formats.options import KINDS, ImportOptions, Source
from mrstudio.progress import Progress
from mrstudio.results import fit as saved
from mrstudio.results.request import BAYES, Request, find_parameter, new_seed, read_prior
from mrstudio.study.backups import try_backup
from mrstudio.study.checks.names import repeated_names
from mrstudio.study.checks.study import conflict_problem, find_problems
from mrstudio.study.contents import Contents
from mrstudio.study.merging import merge
from mrstudio.study.store import Store
from mrstudio.study.versions import open_conflicts
from mrstudio.wording import listed, plain_number, quoted

FilePath = str | PathLike[str]
Subset = Mapping[str, str | Sequence[str]]


class Fit:
    """The result of a fit. Get one from `Study.fit` or `Study.fits`."""

    def __init__(self, fit: saved.Fit, store: Store) -> None:
        self._fit, self._store = fit, store

    def __repr__(self) -> str:
        return f"<Fit of {self._fit.request.model} to {self._fit.request.subset}>"

    @property
    def parameters(self) -> dict[str, dict[str, float | None]]:
        """By name: mean, sd, median, lower, upper, ess, ess_tail and rhat; or estimate, se, lower and upper."""
        return {name: dict(row) for name, row in self._fit.estimates.items()}

    @property
    def warnings(self) -> list[dict[str, str]]:
        """Each with a `code` and a `message`."""
        return [warning.to_json() for warning in self._fit.warnings]

    @property
    def draws(self) -> dict[str, Floats]:
        """By name, an array (chains, draws) without the warm-up. Empty for maximum likelihood."""
        return {name: draws.copy() for name, draws in self._fit.named_draws.items()}

    @property
    def out_of_date(self) -> bool:
        """Whether the data that the fit used have changed since."""
        self._store.refresh()
        return not self._fit.is_current(self._store.contents)

    def to_dict(self) -> dict[str, Any]:
        """What `mrstudio fit --json` prints."""
        return self._fit.report()


class Study:
    """A study file. Every change is written at once, so there is nothing to save or close.

    With `create=True` the file is made if it does not exist.
    """

    def __init__(self, path: FilePath, *, create: bool = False) -> None:
        self._store = Store.create(Path(path)) if create and not Path(path).exists() else Store(Path(path))

    def __repr__(self) -> str:
        return f"Study({str(self.path)!r})"

    @property
    def path(self) -> Path:
        return self._store.path

    @property
    def _contents(self) -> Contents:
        self._store.refresh()
        return self._store.contents

    def import_files(
        self,
        *,
        columns: Mapping[str, str] | None = None,
        crs: str | None = None,
        dates: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        layer: str | None = None,
        ids: str | None = None,
        mark_groups: Sequence[str] = (),
        **tables: FilePath,
    ) -> list[str]:
        """Add files, as in `import_files(traps="traps.csv")`: all of them, or none.

        Returns notes on how they were read.
        """
        kinds = {name: name.replace("_", "-") for name in tables}
        for name, kind in kinds.items():
            if kind not in KINDS:
                raise InputError(
                    f"There is no table {quoted(name)}. Choose {listed(KINDS, 20, 'or').replace('-', '_')}."
                )
        sources = [Source(kinds[name], Path(path), columns or {}, layer) for name, path in tables.items()]
        self._store.refresh()
        return _import(self._store, sources, ImportOptions(crs, dates, decimal, encoding, ids, mark_groups)).notes

    def check(self) -> list[dict[str, str]]:
        """The doubtful records and open conflicts, errors first.

        Each has a `severity`, `code`, `table`, `where` and `message`.
        """
        found = [*map(conflict_problem, open_conflicts(self._store)), *find_problems(self._contents)]
        return [
            {key: getattr(each, key) for key in ("severity", "code", "table", "where", "message")} for each in found
        ]

    def merge(self, *others: FilePath) -> dict[str, Any]:
        """Take in other copies, after making a backup.

        Returns the counts `added`, `changed`, `deleted` and `fits`, and `conflicts`.
        """
        copies = [Store(Path(other)) for other in others]
        notes = try_backup(self.path)
        report = merge(self._store, copies)
        conflicts = [f"{each.where}: {each.message}" for each in map(conflict_problem, open_conflicts(self._store))]
        conflicts += [
            f"The mark {quoted(clash.mark)} may have been given to two animals: {clash.reason}."
            for clash in report.clashes
        ]
        conflicts += [f"{each.where}: {each.message}" for each in repeated_names(self._store.contents)]
        return {
            **{key: getattr(report, key) for key in ("added", "changed", "deleted", "fits")},
            "conflicts": conflicts,
            "notes": notes,
        }

    def table(self, name: str) -> dict[str, list[Any]]:
        """A table's columns, as `mrstudio export` writes them. `pandas.DataFrame` accepts the result."""
        return {column: list(values) for column, values in outside_columns(self._contents, name).items()}

    def export(self, table: str, path: FilePath) -> None:
        """Write CSV, or by the suffix .tsv, .xlsx, .inp, .gpkg, .geojson or .gpx."""
        export_table(self._contents, table, Path(path))

    def summary(self) -> dict[str, int]:
        """How many traps, sites, individuals, captures and occasions there are."""
        return self._contents.summary()

    def mesh(self, fineness: float | None = None) -> dict[str, Any]:
        """The size and quality of the landscape's mesh, as `mrstudio mesh --json` prints them."""
        from mrstudio.study.meshes import mesh_of

        return mesh_of(self._contents, fineness).summary()

    def log_likelihood(
        self,
        model: str,
        at: Mapping[str, float],
        *,
        where: Subset | None = None,
        options: Mapping[str, object] | None = None,
    ) -> float:
        from mrstudio.results.fitting import log_likelihood

        study = self._contents
        return log_likelihood(study, build_request(study, model, BAYES, where, options), at)[0]

    def design(
        self,
        model: str,
        at: Mapping[str, float],
        *,
        where: Subset | None = None,
        options: Mapping[str, object] | None = None,
    ) -> dict[str, Any]:
        """The precision to expect from the layout, effort and first captures, as `mrstudio design --json` prints it."""
        from mrstudio.design.precision import expected_precision

        study = self._contents
        return expected_precision(study, build_request(study, model, BAYES, where, options), at, Progress()).to_json()

    def fit(
        self,
        model: str,
        *,
        method: str = BAYES,
        where: Subset | None = None,
        options: Mapping[str, object] | None = None,
        priors: Mapping[str, tuple[float, float] | str] | None = None,
        seed: int | None = None,
        save: bool = True,
    ) -> Fit:
        """Fit a model, and save the fit in the study.

        A prior is (median, 97.5% point), or "LOW..HIGH" for a flat one.
        """
        from mrstudio.results.fitting import run_fit

        study = self._contents
        if save:
            self._store.check_writable()
        fit = run_fit(study, build_request(study, model, method, where, options, priors, seed))
        if save:
            saved.save_fit(self._store, fit)
        return Fit(fit, self._store)

    def fits(self) -> list[Fit]:
        """The saved fits, oldest first."""
        return [Fit(fit, self._store) for fit in saved.load_fits(self._store)]


def import_into(path: Path, sources: Sequence[Source], options: ImportOptions) -> ImportPlan:
    """Import into a study that is made only if it is missing and the import succeeds."""
    if path.exists():
        return _import(Store(path), sources, options)
    plan = plan_import(Contents.empty(), sources, options)
    Store.create(path, plan.changes)
    return plan


def _import(store: Store, sources: Sequence[Source], options: ImportOptions) -> ImportPlan:
    plan = plan_import(store.contents, sources, options)
    if plan.changes:
        plan.notes += try_backup(store.path)
        store.apply(plan.changes)
    return plan


def build_request(
    study: Contents,
    model: str,
    method: str,
    where: Subset | None,
    options: Mapping[str, object] | None,
    priors: Mapping[str, tuple[float, float] | str] | None = None,
    seed: int | None = None,
) -> Request:
    subset = {
        column: [str(value) for value in values] if isinstance(values, list | tuple | set) else [str(values)]
        for column, values in (where or {}).items()
    }
    settings = {name: str(value) for name, value in (options or {}).items()}
    parameters = Request(model, method, subset, settings).parameters(study)
    if priors and method != BAYES:
        raise InputError("A maximum-likelihood fit has no priors. Leave them out, or use the Bayesian method.")
    texts = {
        name: prior if isinstance(prior, str) else ",".join(map(plain_number, prior))
        for name, prior in (priors or {}).items()
    }
    chosen = {name: read_prior(find_parameter(parameters, name), text) for name, text in texts.items()}
    return Request(model, method, subset, settings, chosen, new_seed() if seed is None else int(seed))
