"""Build the self-contained application for this system, in dist/. Needs only Python.

    python3 installer/build.py

The Windows and macOS steps are untested.
"""

import platform
import runpy
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import launch

HERE = launch.PROJECT / "installer"
WORK, DIST = launch.PROJECT / "build", launch.PROJECT / "dist"
VERSION = runpy.run_path(str(launch.PROJECT / "mrstudio" / "version.py"))["VERSION"]
NAME = f"mrstudio-{VERSION}-{platform.system().lower()}-{platform.machine().lower()}"


def run(*command: object) -> None:
    if subprocess.call([str(word) for word in command], cwd=launch.PROJECT):
        sys.exit("The build failed; the reason is above.")


def pack_for_linux() -> Path:
    folder, archive = DIST / "mrstudio", DIST / f"{NAME}.tar.gz"
    shutil.copy(WORK / "NOTICES.txt", folder)
    shutil.copy(HERE / "linux" / "install.sh", folder)
    shutil.copytree(HERE / "linux", folder / "desktop", ignore=shutil.ignore_patterns("*.sh"))
    shutil.copy(launch.PROJECT / "resources" / "icon.svg", folder / "desktop" / "mrstudio.svg")
    with tarfile.open(archive, "w:gz", compresslevel=6) as file:
        file.add(folder, folder.name, filter=_for_anyone)
    return archive


def _for_anyone(member: tarfile.TarInfo) -> tarfile.TarInfo:
    """Whoever built it, and with whatever umask."""
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    member.mode = 0o755 if member.mode & 0o100 or member.name.endswith(".sh") else 0o644
    return member


def pack_for_windows() -> Path:
    shutil.copy(WORK / "NOTICES.txt", DIST / "mrstudio")
    compiler = shutil.which("iscc") or shutil.which(r"C:\Program Files (x86)\Inno Setup 6\ISCC.exe")
    if compiler is None:
        launch.say("Inno Setup 6 was not found, so this makes a zip file and no setup program.")
        return Path(shutil.make_archive(str(DIST / NAME), "zip", DIST, "mrstudio"))
    run(compiler, f"/DVersion={VERSION}", f"/O{DIST}", f"/F{NAME}", HERE / "windows" / "mrstudio.iss")
    return DIST / f"{NAME}.exe"


def pack_for_macos() -> Path:
    contents, image = WORK / "image", DIST / f"{NAME}.dmg"
    shutil.rmtree(contents, ignore_errors=True)
    run("ditto", DIST / "mrstudio.app", contents / "mrstudio.app")  # it keeps links and signatures
    shutil.copy(WORK / "NOTICES.txt", contents)
    (contents / "Applications").symlink_to("/Applications")
    run("hdiutil", "create", "-ov", "-format", "UDZO", "-volname", "mrstudio", "-srcfolder", contents, image)
    return image


def main(arguments: "list[str]") -> None:
    if arguments:
        sys.exit(__doc__)
    launch.check_python()
    launch.install_system_libraries()  # they are copied into the application
    python = launch.install(["installer"]) / "python"
    run(python, HERE / "icons.py", WORK)
    run(python, "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN", HERE / "mrstudio.spec")
    launch.say("Packing...")
    print({"win32": pack_for_windows, "darwin": pack_for_macos}.get(sys.platform, pack_for_linux)())


if __name__ == "__main__":
    main(sys.argv[1:])
