"""Draw the application's icon in the formats of Windows and macOS: python icons.py FOLDER"""

import sys
from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

from mrstudio.locations import resource

_SIDES = {"mrstudio.ico": 256, "mrstudio.icns": 1024}


def write_icons(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, side in _SIDES.items():
        reader = QImageReader(str(resource("icon.svg")))
        reader.setScaledSize(QSize(side, side))
        if not reader.read().save(str(folder / name)):
            sys.exit(f"Could not write {folder / name}.")


if __name__ == "__main__":
    write_icons(Path(sys.argv[1]))
