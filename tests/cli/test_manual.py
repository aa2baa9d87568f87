import re
import shlex
from pathlib import Path

import pytest

from mrstudio import Study
from mrstudio.cli.main import main
from mrstudio.models.registry import find_model
from mrstudio.study.store import Store

PROJECT = Path(__file__).parents[2]


def test_the_scripting_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    example = Study(Store.create(tmp_path / "example.mrstudy", find_model("brownian").example()).path)
    for table in ("traps", "effort", "captures"):
        example.export(table, f"{table}.csv")
    blocks = dict(
        re.findall(r"```(sh|python)\n(.*?)```", (PROJECT / "docs/scripting.md").read_text(encoding="utf-8"), re.S)
    )
    for line in blocks["sh"].splitlines():
        assert main(shlex.split(line)[1:]) == 0
    capsys.readouterr()
    exec(blocks["python"], {})
    assert float(capsys.readouterr().out.split()[0]) == pytest.approx(40, rel=0.15)


def test_every_link_leads_somewhere():
    for page in [PROJECT / "README.md", *PROJECT.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
