import ast
import csv
import html
import json
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import mrstudio
from mrstudio.cli.main import main
from mrstudio.formats.exporting import save_columns
from mrstudio.gui.export.report import continued
from mrstudio.models.registry import find_model
from mrstudio.results.comparing import species_columns
from mrstudio.results.fit import load_fits
from mrstudio.results.request import Request
from mrstudio.study.store import Store

NAME = """=1+1 <b>"Chub's"</b> & $HOME"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    changes = find_model("stream").example()
    captures = changes.written["captures"]
    changes.write(captures.with_columns({"species": [NAME] * len(captures)}))
    study = mrstudio.Study(Store.create(tmp_path / "my fish.mrstudy", changes).path)
    study.fit("stream", where={"species": NAME}, options={"draws": 50}, priors={"distance": "50,400"})
    return study


def report(study, name):
    done = subprocess.run(
        [sys.executable, "-m", "mrstudio", "report", study.path, name], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return (study.path.parent / name).read_bytes()


def test_a_report_stands_alone_keeps_text_as_text_and_reproduces_its_fit(study):
    page = report(study, "report.html").decode()
    assert f"Stream dispersal: {NAME}" in html.unescape(page) and f"recaptures ({NAME})" in html.unescape(page)
    assert '<b>"Chub' not in page and "<b>&quot;Chub" not in page
    assert not re.search(r"""(src|href)=["'](?!data:|#)""", page)
    assert all(words in page for words in ("Terui 2020", "R-hat", "numpy", "log-normal"))
    command, python = (
        html.unescape(re.search(f"{start}[^<\n]*", page)[0]) for start in ("mrstudio fit ", r"mrstudio\.Study\(")
    )
    assert main(shlex.split(command)[1:]) == 0
    eval(python)
    first, *again = (fit.draws["distance"] for fit in study.fits())
    assert len(again) == 2 and all(np.array_equal(first, each) for each in again)


def test_a_pdf_report_has_pages(study):
    assert len(re.findall(rb"/Type /Page\b", report(study, "report.pdf"))) >= 3


def test_draws_are_the_same_in_csv_and_coda(study, tmp_path, capsys):
    draws = study.fits()[0].draws
    for name in ("draws.csv", "draws.ind"):
        assert main(["draws", str(study.path), name]) == 0
    rows = list(csv.DictReader((tmp_path / "draws.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [float(row["recapture"]) for row in rows if row["chain"] == "3"] == draws["recapture"][2].tolist()
    for name, first, last in map(str.split, (tmp_path / "draws.ind").read_text().splitlines()):
        assert np.array_equal(np.loadtxt("draws-chain4.out")[int(first) - 1 : int(last), 1], draws[name][3])
    assert main(["draws", str(study.path), "x.csv", "--fit", "2"]) == 2
    capsys.readouterr()
    main(["fits", str(study.path), "--json"])
    assert [each["out_of_date"] for each in json.loads(capsys.readouterr().out)["fits"]] == [False]


def test_a_name_is_never_a_formula(study, tmp_path):
    columns = species_columns(load_fits(Store(study.path)))
    for name in ("a.xlsx", "a.csv"):
        save_columns(columns, tmp_path / name)
    assert CalamineWorkbook.from_path("a.xlsx").get_sheet_by_index(0).to_python()[1][0] == NAME
    assert list(csv.reader((tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()))[1][0] == "'" + NAME


def test_code_that_is_broken_for_a_page_means_the_same():
    request = Request("stream", where={"species": [NAME, "a --set b"] * 4}, settings={"distance": "a+b"}, seed=1)
    command, python = request.command("my fish.mrstudy"), "import mrstudio\n" + request.python("my fish.mrstudy")
    assert max(map(len, continued(command + "\n" + python).splitlines())) < 96
    assert shlex.split(continued(command).replace("\\\n", "")) == shlex.split(command)
    assert ast.dump(ast.parse(continued(python))) == ast.dump(ast.parse(python))
