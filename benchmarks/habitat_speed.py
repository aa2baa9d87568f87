"""The reduced model beside stepping the whole mesh, and whole fits: on both reference cases, or on 650 patches."""

import argparse
import threading
import time

import numpy as np
from common import peak_megabytes, print_machine, reference_study, report
from threadpoolctl import threadpool_limits

from mrstudio.api import build_request
from mrstudio.models.habitat.example import CAPTURE, DIFFUSION, MORTALITY, PREFERENCE, add_survey, island
from mrstudio.progress import Progress
from mrstudio.results.fit import Fit
from mrstudio.results.fitting import run_fit
from mrstudio.results.tables import error_line
from mrstudio.study.contents import Contents

PRIORS = {"preference[matrix]": (0.01, 1.0), "diffusion": (1e5, 1e7), "mortality": (0.1, 1.0), "capture": (0.5, 0.9)}


def report_fit(name: str, fit: Fit, seconds: float | None) -> None:
    converged = not any(warning.code == "not-converged" for warning in fit.warnings)
    target = (f"about {seconds:g} s", converged and fit.seconds < 1.1 * seconds) if seconds else ("finishes", converged)
    report(f"{name}: converged fit", f"{fit.seconds:.0f} s", *target)
    report(
        "  peak memory so far",
        f"{peak_megabytes():.0f} MB",
        *(("under 2 GB", peak_megabytes() < 2000) if seconds else ()),
    )
    print(f"  {error_line(fit)}", flush=True)


def reference_case(case: str) -> None:
    study = reference_study(case)
    request = build_request(study, "habitat", "bayes", None, None, PRIORS, seed=1)
    fit = run_fit(study, request)
    report_fit(case, fit, 60)
    likelihood, values = request.prepare(study).likelihood(Progress()).retuned(fit.details["tuning"]), fit.draws[0, -1]
    with threadpool_limits(1):
        began = time.perf_counter()
        reduced = np.mean([likelihood(values) for _ in range(50)])
        middle = time.perf_counter()
        whole = likelihood.on_whole_mesh(values)
        quick, slow = (middle - began) / 50, time.perf_counter() - middle
    what = f"  one likelihood: {quick * 1000:.0f} ms against {slow:.1f} s on {len(likelihood.elements.free):,} nodes"
    report(what, f"{slow / quick:.0f} times", "at least 100", slow > 100 * quick)
    report(
        "  their difference, at a posterior draw",
        f"{abs(reduced - whole):.4f}",
        "within 0.05",
        abs(reduced - whole) < 0.05,
    )


def many_patches(patches: int) -> None:
    rng, animals = np.random.default_rng(1), 10 * patches
    marks = np.column_stack([np.zeros(animals, int), np.arange(animals) % patches])
    study = Contents.empty().after(add_survey(island(patches, rng), np.arange(20.0), marks, rng))
    progress, done, began = Progress(), threading.Event(), time.perf_counter()

    def show() -> None:
        while not done.wait(30):
            print(f"  {time.perf_counter() - began:5.0f} s  {progress.stage} {progress.fraction or 0:.0%}", flush=True)

    threading.Thread(target=show, daemon=True).start()
    fit = run_fit(study, build_request(study, "habitat", "bayes", None, None, seed=1), progress)
    done.set()
    report_fit(f"{patches} patches, {fit.facts['recaptures']:,} recaptures", fit, None)
    for (name, (lower, median, upper)), truth in zip(
        fit.intervals.items(), (PREFERENCE, DIFFUSION, MORTALITY, CAPTURE), strict=True
    ):
        print(f"  {name}: {median:.4g} ({lower:.4g} to {upper:.4g}); truth {truth:g}")
    print(f"  warnings: {[warning.code for warning in fit.warnings]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patches", type=int, help="fit a simulated island of this many patches instead, such as 650")
    patches = parser.parse_args().patches
    print_machine()
    if patches:
        many_patches(patches)
    else:
        for case in ("habitat-island", "habitat-sorila"):
            reference_case(case)


if __name__ == "__main__":
    main()
