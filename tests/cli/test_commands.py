import json
import os
import shlex
import subprocess
import sys

import pytest

import mrstudio
from mrstudio.cli.main import main
from mrstudio.results.fit import load_fits
from mrstudio.study.store import Store
from tests.samples import trapping_changes, write_files

AT = ["--at", "sigma=60", "--at", "lifespan=5", "--at", "radius=25"]


@pytest.fixture
def study(tmp_path):
    return str(Store.create(tmp_path / "a.mrstudy", trapping_changes(("Alpha", "B & <b>"), animals=150)).path)


@pytest.fixture
def run(capsys):
    def call(*arguments, status=0):
        assert main([str(word) for word in arguments]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in arguments else out

    return call


def test_export_and_import_give_the_same_study(run, study, tmp_path):
    copy, flags = tmp_path / "copy.mrstudy", []
    for table in ("traps", "effort", "captures"):
        run("export", study, table, tmp_path / f"{table}.csv")
        flags += [f"--{table}", tmp_path / f"{table}.csv"]
    run("import", copy, *flags)
    assert run("summary", copy, "--json") == run("summary", study, "--json")
    assert run("export", copy, "captures") == (tmp_path / "captures.csv").read_text()
    assert run("loglik", copy, "brownian", *AT) == run("loglik", study, "brownian", *AT)


def test_a_failed_import_changes_nothing_and_creates_nothing(run, study, tmp_path):
    files = write_files(tmp_path, traps="trap,x,y\nZ,1,2\n", captures="individual,date\n1,soon\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for target in (study, tmp_path / "new.mrstudy"):
        message = run("import", target, "--traps", files["traps"], "--captures", files["captures"], status=2)
        assert message == "mrstudio: captures.csv, row 2: 'soon' in column 'date' is not a date such as 2024-06-15.\n"
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_fit_is_saved_and_its_command_repeats_it(run, study):
    flags = ["--where", "species=B & <b>", "--prior", "lifespan=5,20", "--prior", "radius=1..90", "--set", "draws=30"]
    first = run("fit", study, "brownian", *flags, "--json")
    assert first["parameters"]["sigma"].keys() >= {"mean", "sd", "median", "lower", "upper", "ess", "rhat"}
    command = load_fits(Store(mrstudio.Study(study).path))[0].request.command(study)
    assert run(*shlex.split(command)[1:], "--json")["parameters"] == first["parameters"]


def test_the_command_and_the_api_agree(run, study):
    printed = run("fit", study, "brownian", "--method", "ml", "--where", "species=Alpha", "--json")
    api = mrstudio.Study(study)
    assert api.fit("brownian", method="ml", where={"species": "Alpha"}).parameters == printed["parameters"]
    best = {name: row["estimate"] for name, row in printed["parameters"].items()}
    assert api.log_likelihood("brownian", best, where={"species": "Alpha"}) == pytest.approx(printed["log_likelihood"])
    assert printed["aic"] == pytest.approx(6 - 2 * printed["log_likelihood"])
    assert len(api.fits()) == 2
    assert "Mean lifespan (days)" in run("fit", study, "brownian", "--method", "ml")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit {} levy", "no model 'levy'"),
        ("fit {} brownian --set sampler=best", "must be default or gibbs"),
        ("fit {} brownian --set drawz=5", "Did you mean 'draws'"),
        ("fit {} brownian --prior sigma=5,1", "rising order"),
        ("fit {} brownian --prior sigm=1,5", "Did you mean 'sigma'"),
        ("fit {} brownian --where species", "NAME=VALUE"),
        ("fit {} brownian --seed -1", "seed"),
        ("loglik {} brownian --at sigma=1", "lifespan and radius"),
        ("loglik {} brownian --at sigma=nan", "above 0"),
        ("export {} trap", "no table 'trap'"),
        ("export {0} traps {0}", "the study itself"),
        ("summary {}.missing", "does not exist"),
        ("sumary {}", "Did you mean 'summary'"),
    ],
)
def test_a_bad_request_exits_2_with_one_message(run, study, words, message):
    printed = run(*[word.format(study) for word in words.split()], status=2)
    assert message in printed and printed.count("\n") == 1


def without_display(*arguments):
    environment = {
        key: value for key, value in os.environ.items() if key not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_gets_a_plain_message():
    done = without_display("-m", "mrstudio")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "no display" in done.stderr


def test_commands_load_no_qt(study):
    script = (
        f"import sys; from mrstudio.cli.main import main; main(['summary', {study!r}]); sys.exit('PySide6' in "
        "sys.modules)"
    )
    assert without_display("-c", script).returncode == 0


def test_the_public_names():
    assert sorted(mrstudio.__all__) == ["Fit", "InputError", "Study", "__version__"]
