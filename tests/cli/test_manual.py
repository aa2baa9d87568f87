import contextlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from mrstudio import Study
from mrstudio.cli.arguments import build_parser
from mrstudio.cli.main import main
from mrstudio.models.registry import all_models, find_model
from mrstudio.study.store import Store
from tests.samples import example

PROJECT = Path(__file__).parents[2]


def test_the_scripting_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    study = Study(Store.create(tmp_path / "example.mrstudy", find_model("brownian").example()).path)
    for table in ("traps", "effort", "captures"):
        study.export(table, f"{table}.csv")
    blocks = dict(
        re.findall(r"```(sh|python)\n(.*?)```", (PROJECT / "docs/scripting.md").read_text(encoding="utf-8"), re.S)
    )
    for line in blocks["sh"].splitlines():
        assert main(shlex.split(line)[1:]) == 0
    capsys.readouterr()
    exec(blocks["python"], {})
    assert float(capsys.readouterr().out.split()[0]) == pytest.approx(40, rel=0.15)


@pytest.mark.parametrize("page", ["stream", "survival", "counts", "results", "design"])
def test_the_commands_on_each_page_run(tmp_path, page):
    blocks = re.findall(r"```(sh|csv)\n(.*?)```", (PROJECT / f"docs/{page}.md").read_text(encoding="utf-8"), re.S)
    assert blocks
    for kind, text in blocks:
        if kind == "csv":
            (tmp_path / "species.csv").write_text(text)
            continue
        for words in map(shlex.split, text.splitlines()):
            with contextlib.chdir(tmp_path):
                # A report starts Qt without a display, which must not happen in the process that tests the window.
                assert (
                    subprocess.call([sys.executable, "-m", *words]) == 0
                    if words[1] == "report"
                    else main(words[1:]) == 0
                )


def test_every_command_option_and_warning_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in PROJECT.glob("docs/*.md"))
    source = "".join(path.read_text(encoding="utf-8") for path in PROJECT.glob("mrstudio/**/*.py"))
    wanted = {f"mrstudio {command} " for command in build_parser()[1]}
    wanted |= {f"`{code}`" for code in re.findall(r'FitWarning\(\s*"([a-z-]+)"', source)}
    wanted |= {f"`{each.name}" for name, model in all_models().items() for each in model.options(example(name))}
    assert {words for words in wanted if words not in manual} == set()


def test_every_link_leads_somewhere():
    for page in [PROJECT / "README.md", *PROJECT.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
