import configparser
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import PySide6
import pytest

from mrstudio.study.store import SUFFIX

INSTALLER = Path(__file__).parents[2] / "installer"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It installs on Linux.")


def desktop_entry(path):
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(path, encoding="utf-8")
    return parser["Desktop Entry"]


@pytest.fixture
def home(tmp_path):
    return tmp_path / "Åse's $5 home"


@pytest.fixture
def install(tmp_path, home):
    folder = tmp_path / "unpacked"
    shutil.copytree(INSTALLER / "linux", folder / "desktop")
    shutil.copy(INSTALLER / "linux/install.sh", folder)
    (folder / "desktop/mrstudio.svg").touch()
    (folder / "mrstudio").touch(0o755)

    def run(*arguments, source=folder):
        environment = {"HOME": str(home), "PATH": os.environ["PATH"]}
        subprocess.run(["sh", source / "install.sh", *arguments], env=environment, check=True, capture_output=True)

    return run


def test_notices_cover_what_is_bundled_and_nothing_else():
    text = runpy.run_path(str(INSTALLER / "notices.py"))["notices"]([np.__file__, PySide6.__file__])
    assert f"\nnumpy {np.__version__}\n" in text and "NumPy Developers" in text
    assert f"\nPySide6_Essentials {PySide6.__version__}\n" in text
    assert "\npytest " not in text
    for words in ("Shewchuk", "only free of", "GNU LESSER GENERAL PUBLIC LICENSE", "GNU GENERAL PUBLIC LICENSE"):
        assert words in text


def test_icons_are_drawn_for_windows_and_macos(tmp_path):
    subprocess.run([sys.executable, INSTALLER / "icons.py", tmp_path], check=True)
    assert (tmp_path / "mrstudio.ico").read_bytes().startswith(b"\0\0\1\0")
    assert (tmp_path / "mrstudio.icns").read_bytes().startswith(b"icns")


def test_the_desktop_entry_opens_studies():
    kind = ElementTree.parse(INSTALLER / "linux/mrstudio.xml").getroot()[0]
    assert kind.find("{*}glob").get("pattern") == f"*{SUFFIX}"
    assert desktop_entry(INSTALLER / "linux/mrstudio.desktop")["MimeType"] == f"{kind.get('type')};"


@on_linux
def test_installing_again_and_uninstalling_keep_the_users_files(install, home):
    data, command = home / ".local/share", home / ".local/bin/mrstudio"
    (data / "mrstudio").mkdir(parents=True)
    (data / "mrstudio/preferences.ini").touch()
    install()
    install()
    install(source=data / "mrstudio-application")
    program = str(command.resolve(strict=True)).replace("$", r"\\$")
    assert desktop_entry(data / "applications/mrstudio.desktop")["Exec"] == f'"{program}" %f'
    install("--uninstall", source=data / "mrstudio-application")
    assert list(home.rglob("mrstudio*")) == [data / "mrstudio"]
    assert (data / "mrstudio/preferences.ini").exists()


@on_linux
def test_another_installations_command_is_left_alone(install, home):
    command = home / ".local/bin/mrstudio"
    command.parent.mkdir(parents=True)
    command.write_text("from pip")
    install()
    install("--uninstall")
    assert command.read_text() == "from pip"
