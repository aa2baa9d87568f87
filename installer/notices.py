"""The licence notices of whatever is bundled."""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

_LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice)(?!.*\.py[ci]?$)", re.IGNORECASE)
_PREFACE = """\
mrstudio includes the software listed here, each part under its own licence.

Triangle. Meshes are made with Triangle, copyright Jonathan Richard Shewchuk. It may be redistributed only free of
charge, and so may this application. Selling either needs his agreement.

Qt. Qt and PySide6, copyright The Qt Company and others, are used unchanged under the GNU Lesser General Public License
(LGPL), version 3. They are separate libraries in this application's PySide6 and shiboken6 folders, which you may
replace with your own builds. Their source is at https://download.qt.io/official_releases/. The LGPL, and the GPL that
it builds on, are at the end of this file.

Icon fonts. QtAwesome carries Material Design Icons and Remix Icon (Apache License 2.0), Font Awesome and Elusive Icons
(SIL Open Font License), Phosphor (MIT License) and Microsoft's Codicons (Creative Commons Attribution 4.0).
"""


def notices(bundled: Iterable[str]) -> str:
    """`bundled` holds the paths that the application's files were copied from."""
    unclaimed, sections = set(map(os.path.realpath, bundled)), {}
    for distribution in sorted(metadata.distributions(), key=lambda each: each.name.casefold()):
        own = unclaimed & {os.path.realpath(file.locate()) for file in distribution.files or []}
        if own and distribution.name != "mrstudio":
            sections[f"{distribution.name} {distribution.version}"] = _terms(distribution, own)
        unclaimed -= own
    sections[f"Python {platform.python_version()}"] = _python_terms()
    sections |= _system_terms(sorted(path for path in unclaimed if ".so" in Path(path).name))
    sections |= {path.stem: _read(path) for path in sorted(Path(__file__).with_name("licences").glob("*.txt"))}
    rule = "=" * 79
    return _PREFACE + "".join(f"\n\n{rule}\n{title}\n{rule}\n{text.strip()}\n" for title, text in sections.items())


def _terms(distribution: metadata.Distribution, bundled: set[str]) -> str:
    fields = distribution.metadata
    classifiers = [each.rpartition(":: ")[2] for each in fields.get_all("Classifier", []) if each.startswith("License")]
    stated = fields.get_all("License-Expression") or classifiers or fields.get_all("License") or ["see below"]
    lines = [f"Licence: {', '.join(stated)}", *fields.get_all("Home-page", []), *fields.get_all("Project-URL", [])]
    if carried := sorted(path.name for path in map(Path, bundled) if path.parent.name.endswith((".libs", ".dylibs"))):
        lines.append(f"It carries these libraries, which have licences of their own: {', '.join(carried)}")
    texts = [_read(Path(file.locate())) for file in distribution.files or [] if _LICENCE_FILE.match(file.name)]
    return "\n\n".join(["\n".join(lines), *dict.fromkeys(texts)])


def _python_terms() -> str:
    places = (Path(folder) / "LICENSE.txt" for folder in (sysconfig.get_path("stdlib"), sys.base_prefix))
    return next((_read(path) for path in places if path.exists()), "See https://docs.python.org/3/license.html")


def _system_terms(libraries: list[str]) -> dict[str, str]:
    """Those copied from the building computer. Only Debian and its kin keep their terms in a known place."""
    names = [Path(path).name for path in libraries if re.match("lib(?!python)", Path(path).name)]
    sections = {"System libraries": "\n".join(names)} if names else {}
    if names and shutil.which("dpkg-query"):
        search = ["dpkg-query", "--search", *(f"*/{name}" for name in names)]
        found = subprocess.run(search, capture_output=True, text=True, errors="replace").stdout
        for package in sorted({line.partition(":")[0] for line in found.splitlines()}):
            if (terms := Path("/usr/share/doc", package, "copyright")).exists():
                sections[package] = _read(terms)
    return sections


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")
