"""Effective draws a second beside JAGS, each on one core with its warm-up counted; and the time of each reference fit.

It needs the `jags` command. The survival model is written for JAGS with latent states, as Gilroy et al. wrote theirs.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import REFERENCE, print_machine, reference_study, report, timed

from mrstudio.inference.diagnostics import diagnose
from mrstudio.results.fitting import run_fit
from mrstudio.results.request import Request
from mrstudio.study.contents import Contents

CHAINS = 4
STREAM = """model {
  distance ~ dt(0, pow(500, -2), 1) T(0,)
  recapture ~ dunif(0, 1)
  for (i in 1:length(gap)) {
    found[i] ~ dbern(recapture * (pdexp(gap[i] + half, 0, 1 / distance) - pdexp(gap[i] - half, 0, 1 / distance)))
  }
  for (i in 1:length(start)) {
    lost[i] ~ dbern(1 - recapture * (pdexp(reach, start[i], 1 / distance) - pdexp(0, start[i], 1 / distance)))
  }
}"""
SURVIVAL = """model {
  juvenile ~ dunif(0, 1)
  adult ~ dunif(0, 1)
  detection ~ dunif(0, 1)
  sd ~ dlnorm(sd_prior[1], sd_prior[2])
  for (t in 1:(years - 1)) {
    effect[t] ~ dnorm(0, 1)
    logit(survival[1, t]) <- logit(adult) + sd * effect[t]
    logit(survival[2, t]) <- logit(juvenile) + sd * effect[t]
  }
  for (i in 1:length(first)) {
    for (t in (first[i] + 1):years) {
      alive[i, t] ~ dbern(alive[i, t - 1] * survival[1 + young[i] * (t == first[i] + 1), t - 1])
      seen[i, t] ~ dbern(alive[i, t] * detection)
    }
  }
}"""


def as_r(data: dict) -> str:
    lines = []
    for name, value in data.items():
        array = np.asarray(value, float)
        numbers = ",".join(f"{each:.12g}" for each in array.ravel("F")).replace("nan", "NA")
        shaped = f"structure(c({numbers}), .Dim=c{array.shape})" if array.ndim > 1 else f"c({numbers})"
        lines.append(f'"{name}" <- {shaped}\n')
    return "".join(lines)


def run_jags(model: str, data: dict, start: dict, names: list[str], draws: int) -> tuple[np.ndarray, float]:
    """(chains, draws, names), and the seconds."""
    script = [
        'model in "model"',
        'data in "data"',
        f"compile, nchains({CHAINS})",
        'parameters in "start"',
        "initialize",
        "adapt 500",
    ]
    script += [*(f"monitor {name}" for name in names), f"update {draws}", "coda *", "exit"]
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in {
            "model": model,
            "data": as_r(data),
            "start": as_r(start),
            "script": "\n".join(script) + "\n",
        }.items():
            Path(scratch, name).write_text(text)
        seconds = timed(lambda: subprocess.run(["jags", "script"], cwd=scratch, check=True, stdout=subprocess.DEVNULL))[
            1
        ]
        order = Path(scratch, "CODAindex.txt").read_text().split()[::3]
        chains = np.array([np.loadtxt(Path(scratch, f"CODAchain{k + 1}.txt"))[:, 1] for k in range(CHAINS)])
    return chains.reshape(CHAINS, -1, draws)[:, [order.index(name) for name in names]].transpose(0, 2, 1), seconds


def compare(study: Contents, request: Request, names: list[str], theirs: tuple[np.ndarray, float], target: int) -> None:
    run_fit(study, request)  # compiles it
    fit, seconds = timed(lambda: run_fit(study, request, threads=1))
    ours, rates = np.stack([fit.named_draws[name] for name in names], axis=2), []
    for who, (draws, taken) in {"JAGS": theirs, "mrstudio": (ours, seconds)}.items():
        rates.append(diagnose(draws).bulk_ess.min() / taken)
        medians = ", ".join(f"{each:.3g}" for each in np.median(draws, axis=(0, 1)))
        report(f"  {who}: medians {medians}; {taken:.1f} s", f"{rates[-1]:,.1f} a second")
    report(
        f"{request.model}: times JAGS", f"{rates[1] / rates[0]:.0f}", f"{target} or more", rates[1] >= target * rates[0]
    )


def stream() -> None:
    study = reference_study("stream-simulated")
    release, recapture, reach, section = map(
        study["movements"].numbers, ("release", "recapture", "reach_length", "section_length")
    )
    seen = np.isfinite(recapture)
    data = {"gap": (recapture - release)[seen], "start": release[~seen], "reach": reach[0], "half": section[0] / 2}
    data |= {"found": np.ones(seen.sum()), "lost": np.ones((~seen).sum())}
    names = ["distance", "recapture"]
    theirs = run_jags(STREAM, data, {"distance": 100, "recapture": 0.4}, names, 4000)
    compare(study, Request("stream", settings={"draws": "4000"}, seed=1), names, theirs, 20)


def survival() -> None:
    study = reference_study("survival-plots")
    request = Request("survival", settings={"survival": "age+(1|year)", "emigration": "none", "draws": "1500"}, seed=1)
    captures, parameters = study["captures"], [each for each in request.parameters(study) if not each.is_effect]
    animal, year = (
        np.unique(each, return_inverse=True)[1] for each in (captures["individual"], captures.numbers("time"))
    )
    seen, young = np.zeros((animal.max() + 1, year.max() + 1)), np.zeros(animal.max() + 1)
    seen[animal, year], young[animal[np.array(captures["age"]) == "juvenile"]] = 1, 1
    young, seen = (each[seen[:, :-1].any(axis=1)] for each in (young, seen))
    alive = np.where((seen.cumsum(axis=1) > 0) & (seen[:, ::-1].cumsum(axis=1)[:, ::-1] > 0), 1, np.nan)
    spread = next(each for each in parameters if "sd" in each.name)
    middle, above = np.log(spread.prior.value(np.array([0.0, 1.0])))
    data = {"first": seen.argmax(axis=1) + 1, "young": young, "seen": seen, "alive": alive, "years": seen.shape[1]}
    data["sd_prior"] = [middle, (above - middle) ** -2]
    theirs = run_jags(SURVIVAL, data, {"sd": 0.3}, ["juvenile", "adult", "detection", "sd"], 1500)
    compare(study, request, ["survival[juvenile]", "survival[adult]", "detection", spread.name], theirs, 10)


def reference_fits() -> None:
    for folder in sorted([*REFERENCE.glob("stream-*"), *REFERENCE.glob("survival-*")]):
        study = reference_study(folder.name)
        for check in json.loads((folder / "expected.json").read_text())["checks"]:
            verb, model, *words = check["run"]
            given = {
                flag: [
                    word.partition("=")[::2] for key, word in zip(words[::2], words[1::2], strict=True) if key == flag
                ]
                for flag in ("--where", "--set")
            }
            request = Request(
                model,
                "ml" if "ml" in words else "bayes",
                {key: [value] for key, value in given["--where"]},
                dict(given["--set"]),
                seed=1,
            )
            if verb == "fit":
                seconds = timed(lambda: run_fit(study, request))[1]  # noqa: B023
                report(f"{folder.name} {' '.join(words[1::2])}"[:58], f"{seconds:.1f} s", "about 20 s", seconds < 20)


if __name__ == "__main__":
    if not shutil.which("jags"):
        sys.exit("This benchmark needs JAGS. On Debian: apt install jags")
    print_machine()
    stream()
    survival()
    reference_fits()
