# What PyInstaller bundles. build.py runs this. The Windows and macOS parts are untested.

import sys
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.building.osx import BUNDLE
from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

HERE = Path(SPECPATH)  # noqa: F821  (PyInstaller defines it)
PROJECT, WORK = HERE.parent, HERE.parent / "build"
sys.path[:0] = [str(HERE), str(PROJECT)]

from notices import notices  # noqa: E402

from mrstudio.version import VERSION  # noqa: E402

# Every module is named, because the models are found at run time.
SOURCES = {
    ".".join(path.relative_to(PROJECT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (PROJECT / "mrstudio").rglob("*.py")
    if path.stem != "__main__"
}
# What the environment may hold for tests, and libraries import if they can. Readline is under the GPL.
UNWANTED = ["dask", "distributed", "fsspec", "hypothesis", "jinja2", "psutil", "pytest", "readline", "tkinter", "yaml"]
# Qt plugins that would bring in all of GTK, or serve screens that no desktop has.
UNWANTED_PLUGINS = ("qgtk3", "qeglfs", "qlinuxfb", "qvnc", "qvkkhrdisplay", "qminimal", "qtvirtualkeyboard", "qpdf")


def leave_out_plugins() -> None:
    """Before the analysis, so that the libraries they need are left out too."""
    from PyInstaller.utils.hooks.qt import pyside6_library_info as qt

    collect = qt.collect_plugins
    qt.collect_plugins = lambda kind: [
        each for each in collect(kind) if not Path(each[0]).name.removeprefix("lib").startswith(UNWANTED_PLUGINS)
    ]


leave_out_plugins()
analysis = Analysis(
    [str(PROJECT / "mrstudio" / "__main__.py")],
    pathex=[str(PROJECT)],
    hiddenimports=[
        *SOURCES,
        # Their compiled modules import others, which the analysis cannot see.
        *collect_submodules("pyogrio", lambda name: ".tests" not in name),
        *collect_submodules("rasterio", lambda name: ".rio" not in name),
    ],
    datas=[
        (str(PROJECT / "resources"), "mrstudio/_resources"),
        (str(PROJECT / "docs"), "mrstudio/_resources/docs"),
        (str(PROJECT / "screenshots" / "*.png"), "mrstudio/_resources/screenshots"),
        *(each for name in ("pyogrio", "rasterio") for each in collect_data_files(name, includes=["*_data/**"])),
        *(each for name in ("numpy", "scipy", "numba") for each in copy_metadata(name)),  # reports give their versions
    ],
    excludes=UNWANTED,
    # Numba caches only functions whose source file it can find.
    module_collection_mode={name: "py" for name, path in SOURCES.items() if b"@compiled" in path.read_bytes()},
)
# The system's graphics drivers may need newer versions of these than the building computer has.
analysis.binaries = [each for each in analysis.binaries if each[0] not in ("libstdc++.so.6", "libgcc_s.so.1")]
bundled = [
    source for _, source, _ in [*analysis.scripts, *analysis.pure, *analysis.binaries, *analysis.datas] if source
]
(WORK / "NOTICES.txt").write_text(notices(bundled), encoding="utf-8")
analysis.datas.append(("NOTICES.txt", str(WORK / "NOTICES.txt"), "DATA"))
modules = PYZ(analysis.pure)


def program(name: str, console: bool) -> EXE:
    icon = str(WORK / "mrstudio.ico") if sys.platform == "win32" else None
    options = [("X utf8", None, "OPTION")]
    return EXE(modules, analysis.scripts, options, exclude_binaries=True, name=name, console=console, icon=icon)


programs = [program("mrstudio", console=sys.platform != "darwin")]
if sys.platform == "win32":  # where a program either always has a console or never has one
    programs.append(program("mrstudio-window", console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="mrstudio")

if sys.platform == "darwin":
    STUDY = "org.mrstudio.study"
    BUNDLE(
        folder,
        name="mrstudio.app",
        icon=str(WORK / "mrstudio.icns"),
        bundle_identifier="org.mrstudio.mrstudio",
        version=VERSION,
        info_plist={
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {"CFBundleTypeName": "mrstudio study", "CFBundleTypeRole": "Editor", "LSItemContentTypes": [STUDY]}
            ],
            "UTExportedTypeDeclarations": [
                {
                    "UTTypeIdentifier": STUDY,
                    "UTTypeDescription": "mrstudio study",
                    "UTTypeConformsTo": ["public.data"],
                    "UTTypeTagSpecification": {"public.filename-extension": ["mrstudy"]},
                }
            ],
        },
    )
