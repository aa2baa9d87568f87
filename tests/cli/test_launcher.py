import ast
import sys
from pathlib import Path

import pytest

from installer import launch


def test_an_unsupported_python_is_told_so(monkeypatch):
    ast.parse(Path(launch.__file__).read_text(), feature_version=(3, 7))
    for version in ((3, 10, 9), (3, 14, 0)):
        with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"needs Python 3\.11 to 3\.13"):
            patch.setattr(sys, "version_info", version)
            launch.main([])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
def test_missing_libraries_give_the_exact_command(monkeypatch, capsys):
    monkeypatch.setattr(launch, "_loads", lambda name: "cursor" not in name)
    monkeypatch.setattr(launch.os, "geteuid", lambda: 1000)
    monkeypatch.setattr(launch.shutil, "which", lambda name: name == "dnf")
    launch.install_system_libraries()
    assert "sudo dnf install -y xcb-util-cursor\n" in capsys.readouterr().err
