"""Is the instant answer right? It is set beside simulation for each model, and beside the papers' conclusions."""

from dataclasses import replace

import numpy as np
from common import read_sets, reference_study, report

from mrstudio.design import layouts
from mrstudio.design.replicates import Run
from mrstudio.design.running import run_replicates
from mrstudio.design.scenario import Scenario
from mrstudio.design.sweeps import changed
from mrstudio.models.designs import replaced
from mrstudio.models.registry import find_model
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents


def preset(model: str, number: int = 0, **plan: float) -> Scenario:
    return changed(Scenario.from_preset(model, find_model(model).designer().presets[number]), plan)


def simulated(scenario: Scenario, sets: int) -> dict:
    return run_replicates(scenario, Run(scenario.fingerprint), sets, Progress()).summary()


def against_simulation(scenario: Scenario, sets: int) -> None:
    precision, found = scenario.precision(Progress()), simulated(scenario, sets)
    print(
        f"{scenario.model}: {found['failed']} of {sets} failed; warnings {[each.code for each in precision.warnings]}"
    )
    for parameter, expected in zip(precision.parameters, precision.relative_errors, strict=True):
        row = found["parameters"][parameter.name]
        ratio = expected / row["relative_sd"]
        what = f"  {parameter.name}: {expected:.1%} against {row['relative_sd']:.1%}; coverage {row['coverage']:.0%}"
        report(what, f"{ratio:.2f}", "0.8 to 1.2", abs(ratio - 1) <= 0.2)


def print_errors(what: str, scenario: Scenario) -> None:
    precision = scenario.precision(Progress())
    errors = (
        f"{each.name} {error:.1%}" for each, error in zip(precision.parameters, precision.relative_errors, strict=True)
    )
    print(f"{what}: {precision.recaptures:.0f} recaptures;", ", ".join(errors), flush=True)


def conclusions() -> None:
    island, habitat = reference_study("habitat-island"), preset("habitat")
    for where, layout in {
        "preset": habitat.layout,
        "habitat-island": replaced(habitat.layout, island["habitat"], island["sites"]),
    }.items():
        for settings in ({}, {"diffusion": "habitat", "mortality": "habitat"}):
            for number in range(3):
                scenario = replace(preset("habitat", number), layout=layout, settings=settings)
                print_errors(f"D{number + 1}, {where}, {'M2' if settings else 'M1'}", scenario)
    for number in range(2):
        scenario = preset("habitat", number)
        print_errors(
            f"D{number + 1}, preference 0.03", replace(scenario, values={**scenario.values, "preference[forest]": 0.03})
        )
    print_errors("Every site of D2 searched", replace(preset("habitat", 1), plan={}))
    for reach, section in ((500, 50), (500, 20), (1000, 50), (1000, 20)):
        print_errors(
            f"Reach {reach} m, sections {section} m", preset("stream", reach_length=reach, section_length=section)
        )
    for number in range(2):
        print_errors(preset("survival", number).name, preset("survival", number))


def suggestion(sets: int) -> None:
    scenario = preset("brownian", spacing=250)
    found = layouts.suggest_layout(scenario, "sigma", None, Progress())
    print(found.describe())
    layouts_tried = {
        "the suggestion": found.points,
        "the best grid": found.grid,
        "the grid that fills the area": scenario.layout["traps"].points(),
    }
    for what, points in layouts_tried.items():
        error = simulated(layouts.with_traps(scenario, points), sets)["parameters"]["sigma"]["error"]
        report(f"  simulated error of sigma with {what}", f"{error:.1%} ± {error / np.sqrt(2 * sets):.1%}")


def main() -> None:
    sets = read_sets(__doc__, 200)
    conclusions()
    for scenario in (
        preset("brownian"),
        preset("stream", marked=1000, reach_length=1000),
        preset("survival", marked=1500, plot_size=2),
        preset("counts"),
    ):
        against_simulation(scenario, sets)
    suggestion(sets)
    meadows = Scenario.from_study("habitat", Contents.empty().after(find_model("habitat").example()), "")
    values = {"preference[forest]": 0.05, "diffusion": 10_000, "mortality": 0.12, "capture": 0.45}
    against_simulation(replace(meadows, plan={"occasions": "10", "marked": "1000"}, values=values), sets * 2 // 5)


if __name__ == "__main__":
    main()
