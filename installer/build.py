"""Builds this system's installer in the folder `build`. Only Linux's has been tried."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

import deb
from bundle import PROJECT

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent / "build"
FROZEN = BUILD / "frozen"
PYTHON = BUILD / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TOOLS = {
    "linux": {"dpkg-deb": "dpkg", "objdump": "binutils"},
    "win32": {"iscc": "Inno Setup 6"},
    "darwin": {"hdiutil": "macOS"},
}


def call(*command: str | Path) -> None:
    subprocess.run(command, check=True, cwd=BUILD)


def freeze() -> str:
    """From an installed copy, so that the bundle holds what the wheel does. Gives its version."""
    if not PYTHON.exists():
        call(sys.executable, "-m", "venv", BUILD / "venv")
    call(PYTHON, "-m", "pip", "install", "--quiet", f"{HERE.parent}[installer]")
    # Without --clean, files that have left the project can stay in the bundle.
    options = ("--noconfirm", "--clean", "--log-level=WARN", "--workpath=work")
    call(PYTHON, "-m", "PyInstaller", *options, "--distpath", FROZEN, HERE / "beckon.spec")
    ask = f"from importlib.metadata import version; print(version({PROJECT!r}))"
    return subprocess.check_output([PYTHON, "-c", ask], text=True, cwd=BUILD).strip()


def pack_for_windows(version: str) -> Path:
    """UNTRIED."""
    call("iscc", f"/DVersion={version}", f"/DBuild={BUILD}", HERE / "windows" / "beckon.iss")
    return BUILD / f"beckon-{version}-setup.exe"


def pack_for_macos(version: str) -> Path:
    """UNTRIED."""
    contents, image = BUILD / "dmg", BUILD / f"beckon-{version}.dmg"
    shutil.rmtree(contents, ignore_errors=True)
    call("ditto", FROZEN / "Beckon.app", contents / "Beckon.app")
    (contents / "Applications").symlink_to("/Applications")
    call("hdiutil", "create", "-ov", "-volname", "Beckon", "-srcfolder", contents, image)
    return image


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--maintainer", default=deb.MAINTAINER, help='for the .deb, as "Name <address>"'
    )
    maintainer = parser.parse_args().maintainer
    if sys.platform not in TOOLS:
        sys.exit("build: there are recipes only for Linux, Windows and macOS.")
    for tool, source in TOOLS[sys.platform].items():
        if not shutil.which(tool):
            sys.exit(f"build: {tool} was not found. It comes with {source}.")
    BUILD.mkdir(exist_ok=True)
    os.environ.pop("PYTHONPATH", None)  # it would put other code in the bundle
    try:
        version = freeze()
        if sys.platform == "win32":
            print(pack_for_windows(version))
        elif sys.platform == "darwin":
            print(pack_for_macos(version))
        else:
            print(deb.pack(FROZEN / "beckon", version, maintainer, BUILD))
    except (subprocess.CalledProcessError, LookupError) as error:
        sys.exit(f"build: {error}")


if __name__ == "__main__":
    main()
