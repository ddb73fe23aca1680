"""What goes into the frozen program, beyond and short of what PyInstaller finds by itself."""

import re
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

PROJECT = "beckon-bci"
PACKAGES = ("beckon", "beckon_plugins", "beckon_resources", "beckon_widgets")
WORD_LIST = "frequency_dictionary_en_82_765.txt"
EXCLUDED_MODULES = [
    "beckon.testing",  # needs pytest
    "PySide6.QtNetwork",
    "PySide6.QtTest",
    "hf_xet",  # a way of downloading that is not used
    "mne",  # optional, and would bring matplotlib
    "pkg_resources",
    "readline",  # would link the program to a GPL library
    "setuptools",
    "tkinter",
]
QT_PLUGINS = re.compile(
    r"platforms/(lib)?q(xcb|offscreen|windows|cocoa)\."
    r"|imageformats/(lib)?q(gif|jpeg|svg|webp)\."
    r"|platforminputcontexts/lib(compose|ibus)"
    r"|platformthemes/libqxdgdesktopportal"
    r"|(iconengines|styles|xcbglintegrations)/"
)
UNUSED_QT = re.compile(r"Qt6?(Egl|Network|Pdf|Qml|Quick|VirtualKeyboard|Wayland|WlShell)")
# Its machine learning, and builds for other processors.
UNUSED_BRAINFLOW = re.compile(r"onnxruntime|MLModule|raspberry|(32|x86)\.dll")


def own_modules() -> list[str]:
    """All of them, since plugins and the doctor's checks are imported by name."""
    names = []
    for package in PACKAGES:
        folder = _folder(package)
        for file in folder.rglob("*.py"):
            parts = file.relative_to(folder.parent).with_suffix("").parts
            names.append(".".join(parts).removesuffix(".__init__"))
    return sorted(n for n in names if n not in EXCLUDED_MODULES and not n.endswith("__main__"))


def data_files() -> list[tuple[str, str]]:
    """Each file, and its folder in the bundle."""
    resources = _folder("beckon_resources")
    return [
        (str(file), file.parent.relative_to(resources.parent).as_posix())
        for file in resources.rglob("*")
        if file.is_file() and file.suffix not in (".py", ".pyc")
    ] + [(str(_folder("symspellpy") / WORD_LIST), "symspellpy")]


def brainflow_libraries(platform: str) -> list[tuple[str, str]]:
    """Its wheel holds those of every system."""
    ending = {"win32": "dll", "darwin": "dylib"}.get(platform, "so")
    found = sorted((_folder("brainflow") / "lib").glob(f"*.{ending}"))
    return [(str(f), "brainflow/lib") for f in found if not UNUSED_BRAINFLOW.search(f.name)]


def wanted(destination: str) -> bool:
    """Whether a file that PyInstaller collected, named by its place in the bundle, is to stay."""
    path = PurePosixPath(destination.replace("\\", "/"))
    if path.parts[0] == "PySide6" and "plugins" in path.parts:
        return bool(QT_PLUGINS.search(str(path)))
    if path.suffix == ".qm":
        return path.name.startswith("qtbase_")
    # direct_url.json names the folder in which the build was made.
    return path.name != "direct_url.json" and not UNUSED_QT.search(str(path))


def _folder(package: str) -> Path:
    """Without importing it."""
    spec = find_spec(package)
    if not (spec and spec.origin):
        raise ModuleNotFoundError(f"{package} is not installed")
    return Path(spec.origin).parent
