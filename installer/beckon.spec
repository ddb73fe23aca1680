# PyInstaller's recipe, which build.py runs. The Windows and macOS branches are UNTRIED.
import sys
from importlib.metadata import version
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules, copy_metadata

sys.path.insert(0, SPECPATH)
import bundle
import licences
from beckon.licences import FILE_NAME

found = Analysis(
    [str(Path(SPECPATH, "frozen_main.py"))],
    binaries=bundle.brainflow_libraries(sys.platform),
    # The metadata holds the entry points of the plugins and of keyring's backends.
    datas=bundle.data_files() + copy_metadata(bundle.PROJECT, recursive=True),
    hiddenimports=[
        *bundle.own_modules(),
        *collect_submodules("wakepy.methods"),
        *collect_submodules("serial.urlhandler"),
    ],
    excludes=bundle.EXCLUDED_MODULES,
)
if sys.platform == "linux":
    # The package depends on these instead. Copies would miss security updates, and would clash
    # with the graphics drivers and sound plugins of a newer system.
    found.exclude_system_libraries()
binaries = [entry for entry in found.binaries if bundle.wanted(entry[0])]
datas = [entry for entry in found.datas if bundle.wanted(entry[0])]

notices = Path(workpath, FILE_NAME)
sources = [
    Path(source)
    for _, source, kind in (*found.scripts, *found.pure, *binaries, *datas)
    if kind != "SYMLINK" and source not in (None, "-")
    if not Path(source).is_relative_to(workpath) and not Path(source).is_relative_to(SPECPATH)
]
notices.write_text(licences.describe(sources), encoding="utf-8")
datas.append((notices.name, str(notices), "DATA"))

icon = None
if sys.platform != "linux":
    from importlib.resources import files

    from PySide6.QtGui import QImage

    icon = str(Path(workpath, "beckon.ico" if sys.platform == "win32" else "beckon.icns"))
    QImage(str(files("beckon_resources") / "beckon.svg")).save(icon)

program = EXE(
    PYZ(found.pure),
    found.scripts,
    exclude_binaries=True,
    name="beckon",
    icon=icon,
    upx=False,
    # On Windows one program serves both the Start menu and the command line.
    console=sys.platform != "darwin",
    hide_console="hide-early" if sys.platform == "win32" else None,
)
folder = COLLECT(program, binaries, datas, name="beckon", upx=False)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Beckon.app",
        icon=icon,
        bundle_identifier="beckon.workstation",
        version=version(bundle.PROJECT),
        info_plist={
            "NSBluetoothAlwaysUsageDescription": "Beckon connects to EEG headsets.",
            "NSLocalNetworkUsageDescription": "Beckon works the appliances in this home.",
            "NSMicrophoneUsageDescription": "Beckon makes phone calls.",
        },
    )
