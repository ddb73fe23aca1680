"""Sets Beckon up on a fresh machine, with nothing but Python 3.11 or newer.

python installer/bootstrap.py demo [ARGUMENTS]   open the demo (headless without a display)
python installer/bootstrap.py test [ARGUMENTS]   run the tests
python installer/bootstrap.py develop            only make .venv, with the tools for testing
"""

import ctypes
import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)

# Each shared library, and the Debian or Ubuntu package that has it.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libgssapi_krb5.so.2": "libgssapi-krb5-2",
}
X11_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}
SOUND_LIBRARIES = {"libportaudio.so.2": "libportaudio2"}
TEST_PROGRAMS = {
    "Xvfb": "xvfb",
    "espeak-ng": "espeak-ng",
    "ip": "iproute2",
    "mosquitto": "mosquitto",
    "baresip": "baresip-core",
    "openssl": "openssl",
    "g++": "g++",
    "pdftotext": "poppler-utils",
}


def say(text: str) -> None:
    print(f"bootstrap: {text}", file=sys.stderr, flush=True)


def call(*command: object) -> bool:
    """Run a set-up command, keeping standard output free for the demo's JSON."""
    return subprocess.run([str(word) for word in command], stdout=sys.stderr).returncode == 0


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing(libraries: dict[str, str]) -> list[str]:
    if sys.platform != "linux":
        return []  # the wheels bring everything
    return [package for library, package in libraries.items() if not loads(library)]


def missing_packages(testing: bool) -> list[str]:
    packages = missing(QT_LIBRARIES | X11_LIBRARIES | SOUND_LIBRARIES)
    if sys.platform == "linux" and not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        packages.append("fonts-dejavu-core")
    if testing and sys.platform == "linux":
        path, programs = f"{os.environ.get('PATH')}:/usr/sbin", TEST_PROGRAMS.items()
        packages += [package for name, package in programs if not shutil.which(name, path=path)]
    return packages


def install_packages(packages: list[str]) -> None:
    """As root, install them. Otherwise print the one command that does."""
    if not packages:
        return
    install = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    if sys.platform != "linux" or not shutil.which("apt-get"):
        say(f"install your system's equivalents of these Debian packages: {' '.join(packages)}")
    elif os.geteuid() != 0:
        command = shlex.quote(f"apt-get update && {shlex.join(install)}")
        say(f"some system packages are missing. Install them with:\n\n    sudo sh -c {command}\n")
    else:
        say(f"installing {' '.join(packages)}")
        os.environ["DEBIAN_FRONTEND"] = "noninteractive"
        call("apt-get", "update", "-qq")
        call(*install, "-qq")


def make_environment(extras: str) -> None:
    """Install the project into `.venv`, unless it is there already as pyproject.toml has it."""
    recipe = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / "beckon-installed"
    if (
        stamp.exists()
        and PYTHON.exists()
        and stamp.read_text() in (recipe + extras, recipe + "[dev]")
    ):
        return
    say("making the Python environment in .venv; the first time takes a few minutes")
    make = (sys.executable, "-m", "venv", ENVIRONMENT)
    if not call(*make):  # Debian ships the part that brings pip separately
        install_packages([f"python3.{sys.version_info.minor}-venv"])
        if not call(*make):
            sys.exit("bootstrap: the environment could not be made; see above.")
    if not call(PYTHON, "-m", "pip", "install", "--quiet", "--editable", f"{ROOT}{extras}"):
        sys.exit("bootstrap: the Python packages could not be installed; see above.")
    stamp.write_text(recipe + extras)


def demo(arguments: list[str]) -> int:
    display = sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
    if display and "--headless" not in arguments:
        install_packages(missing_packages(testing=False))
        if missing(QT_LIBRARIES | X11_LIBRARIES):
            say("no window can open without those packages, so the demo runs headless")
            arguments = [*arguments, "--headless"]
    make_environment("")
    return subprocess.run([str(PYTHON), "-m", "beckon", "demo", *arguments]).returncode


def develop(_: list[str]) -> int:
    make_environment("[dev]")
    return 0


def namespace() -> list[str]:
    """The start of a command that runs the rest with no network but loopback, where possible."""
    setup = 'PATH="$PATH:/usr/sbin" ip link set lo up && BECKON_TEST_NAMESPACE=1 exec "$@"'
    if sys.platform != "linux" or not shutil.which("unshare"):
        return []
    as_user = [] if os.geteuid() == 0 else ["--map-root-user"]
    start = ["unshare", "--net", *as_user, "sh", "-c", setup, "sh"]
    return start if call(*start, "true") else []


def test(arguments: list[str]) -> int:
    install_packages(missing_packages(testing=True))
    if missing(QT_LIBRARIES):
        sys.exit("bootstrap: the tests cannot run until those packages are installed.")
    make_environment("[dev]")
    if isolated := namespace():
        call(PYTHON, ROOT / "installer" / "test_servers.py")
    if sys.platform == "linux" and shutil.which("Xvfb") and not missing(X11_LIBRARIES):
        os.environ["BECKON_TEST_XVFB"] = "1"
    # Most of the time goes in waiting for windows and servers, so workers may outnumber cores.
    # Reordering would put last the files with few tests, which are the slow ones.
    workers = ["-n", "3", "--dist", "loadfile", "--no-loadscope-reorder"]
    command = [*isolated, str(PYTHON), "-m", "pytest", *workers, *arguments]
    return subprocess.run(command, cwd=ROOT).returncode


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"bootstrap: Beckon needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    tasks = {"demo": demo, "test": test, "develop": develop}
    if not arguments or arguments[0] not in tasks:
        print(__doc__)
        return 0 if arguments in (["-h"], ["--help"]) else 2
    try:
        return tasks[arguments[0]](arguments[1:])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
