"""Packs the frozen folder as a Debian package."""

import platform
import re
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

LINUX = Path(__file__).resolve().parent / "linux"
MAINTAINER = "Beckon maintainers"
# What no link table shows. Without the first two, an SOS is silent and the patient has no voice.
DEPENDS = ("libportaudio2", "espeak-ng", "fonts-dejavu-core", "ca-certificates")
RECOMMENDS = ("baresip-core", "fonts-noto-core", "fonts-noto-cjk", "xdg-utils", "bluez")
# Only some of BrainFlow's boards need these.
OPTIONAL_LIBRARIES = {"libbluetooth.so.3": "libbluetooth3", "libusb-1.0.so.0": "libusb-1.0-0"}
DESCRIPTION = """\
home control for paralysed people
 A clinician fits and calibrates a patient, who then runs their home, speaks
 and calls for help by attention, blinks, gaze or a switch.
 .
 Beckon is not a certified medical device, and must never be a patient's only
 alarm."""


def pack(frozen: Path, version: str, maintainer: str, build: Path) -> Path:
    root, architecture = build / "deb", _output("dpkg", "--print-architecture").strip()
    shutil.rmtree(root, ignore_errors=True)
    lay_out(frozen, root)
    size_kb = int(_output("du", "-sk", root).split()[0])
    text = control(version, architecture, maintainer, size_kb, system_packages(frozen))
    (root / "DEBIAN/control").write_text(text, encoding="utf-8")
    package = build / f"beckon_{version}_{architecture}.deb"
    _output("chmod", "-R", "u+w,go=u-w", root)  # whatever the builder's umask
    _output("dpkg-deb", "--root-owner-group", "-Zzstd", "-z6", "--build", root, package)
    shutil.rmtree(root)
    return package


def lay_out(frozen: Path, root: Path) -> None:
    shutil.copytree(frozen, root / "opt/beckon", symlinks=True)
    inner = frozen / "_internal"
    for place, source in {
        "DEBIAN/postinst": LINUX / "postinst",
        "usr/lib/udev/rules.d/70-beckon.rules": LINUX / "70-beckon.rules",
        "usr/share/applications/beckon.desktop": LINUX / "beckon.desktop",
        "usr/share/doc/beckon/copyright": inner / "LICENCES.txt",
        "usr/share/icons/hicolor/scalable/apps/beckon.svg": inner / "beckon_resources/beckon.svg",
    }.items():
        (root / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, root / place)
    (root / "DEBIAN/postinst").chmod(0o755)
    (root / "usr/bin").mkdir()
    (root / "usr/bin/beckon").symlink_to("/opt/beckon/beckon")


def control(
    version: str, architecture: str, maintainer: str, size_kb: int, libraries: Iterable[str]
) -> str:
    # Python itself is copied from this machine, so it may need a C library as new as this one.
    libc = f"libc6 (>= {platform.libc_ver()[1]})"
    fields = {
        "Package": "beckon",
        "Version": version,
        "Architecture": architecture,
        "Maintainer": maintainer,
        "Installed-Size": size_kb,
        "Section": "science",
        "Priority": "optional",
        "Depends": ", ".join([libc, *sorted({*libraries, *DEPENDS} - {"libc6"})]),
        "Recommends": ", ".join([*RECOMMENDS, *OPTIONAL_LIBRARIES.values()]),
        "Description": DESCRIPTION,
    }
    return "".join(f"{name}: {value}\n" for name, value in fields.items())


def system_packages(frozen: Path) -> set[str]:
    """The packages that hold whatever the bundled files link to and the bundle lacks."""
    files = [file for file in frozen.rglob("*") if file.is_file()]
    tables = _output("objdump", "-p", *filter(_is_binary, files))
    needed = set(re.findall(r"NEEDED +(\S+)", tables)) - {file.name for file in files}
    listed = re.findall(r"(\S+) \(.*64.*\) => (\S+)", _output("/sbin/ldconfig", "-p"))
    paths, packages = dict(reversed(listed)), set()
    for library in sorted(needed - set(OPTIONAL_LIBRARIES)):
        package = owner(Path(paths[library])) if library in paths else None
        if not package:
            raise LookupError(f"The build needs {library}. Install its package, and build again.")
        packages.add(package)
    return packages


def owner(file: Path) -> str | None:
    """The package that installed a file. dpkg may know it with or without the leading /usr."""
    if not shutil.which("dpkg-query"):
        return None
    real = str(file.resolve())
    query = ["dpkg-query", "--search", real, real.removeprefix("/usr")]
    answer = subprocess.run(query, capture_output=True, text=True, check=False).stdout
    found = re.search(r"^([a-z0-9+.-]+)(:\w+)?: /", answer, re.M)
    return found[1] if found else None


def _is_binary(file: Path) -> bool:
    with file.open("rb") as opened:
        return opened.read(4) == b"\x7fELF"


def _output(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
