"""Lists the licences of what is bundled, going by where each file of a build came from."""

import platform
import re
import sys
import sysconfig
import textwrap
from collections.abc import Iterable, Iterator
from importlib.metadata import Distribution, distributions
from pathlib import Path

import deb
from beckon.licences import stated_licence
from bundle import PROJECT, WORD_LIST

COMMON = Path("/usr/share/common-licenses")
OPENING = """\
Beckon itself states no licence, and nothing here gives it one. This file lists the work of others
that is bundled with it. Libraries within a Python package come under that package's notices."""

# What a package's own metadata leaves unsaid.
NOTES = {
    "pyside6-essentials": "Qt and PySide6 are copyright The Qt Company Ltd. and others, and are "
    "used unmodified under the LGPL, version 3. They are separate shared libraries in "
    "_internal/PySide6 and _internal/shiboken6. You may replace them with compatible builds, and "
    "reverse-engineer the program to debug such a change. Their source is at "
    "https://download.qt.io/official_releases/ and whoever passes this build on must keep it "
    "available. Qt brings ICU (Unicode licence) and other parts, which are listed in "
    "_internal/pyside6_essentials-*.dist-info/sboms and at "
    "https://doc.qt.io/qt-6/licenses-used-in-qt.html",
    "brainflow": "Its libraries include SimpleBLE and headset makers' own, such as Unicorn's and "
    "eego's. The wheel gives no terms for these: check them before passing this build on.",
    "pylsl": "pylsl and the liblsl that it brings are under the MIT licence: "
    "https://github.com/sccn/liblsl",
    "pyinstaller": "Only its loader and start-up hooks are bundled, which its licence allows in "
    "any program.",
}
OFL = "SIL Open Font License 1.1, https://openfontlicense.org"
# Fonts and data, by the start of the file's name.
WORKS = {
    "codicon": "Codicons, by Microsoft: CC BY 4.0, https://creativecommons.org/licenses/by/4.0/",
    "elusiveicons": f"Elusive Icons: {OFL}",
    "fontawesome": f"Font Awesome Free, by Fonticons, Inc.: {OFL}",
    "materialdesignicons": "Material Design Icons: Apache-2.0",
    "phosphor": "Phosphor Icons: MIT",
    "remixicon": "Remix Icon: Apache-2.0",
    WORD_LIST: "SymSpell's English word list, unchanged. It was derived from Google Books Ngram "
    "data (by Google, CC BY 3.0, https://creativecommons.org/licenses/by/3.0/) and from SCOWL "
    "(by Kevin Atkinson, http://wordlist.aspell.net/).",
}


def describe(sources: Iterable[Path], installed: Iterable[Distribution] | None = None) -> str:
    """`sources` are the bundled files, each where it was found."""
    sources = sorted(sources)
    owners = {
        Path(str(package.locate_file(file))): package
        for package in (distributions() if installed is None else installed)
        for file in package.files or ()
        if not file.parts[0].endswith(".dist-info")
    }
    packages = {_name(owners[source]): owners[source] for source in sources if source in owners}
    packages.pop(PROJECT, None)
    strays = [s for s in sources if s not in owners and ".dist-info" not in str(s)]
    sections = [
        ("Fonts and data", "\n".join(_works(sources))),
        (f"Python {platform.python_version()}", _python_licence()),
        *(_package(packages[name]) for name in sorted(packages)),
        *(_system_library(file) for file in strays if not _is_pythons(file)),
        *_common_texts(),
    ]
    contents = "\n".join(f"  {title}" for title, _ in sections)
    bodies = (f"{'=' * 100}\n{title}\n\n{body.strip()}" for title, body in sections)
    return "\n\n".join([OPENING, contents, *bodies]) + "\n"


def _name(package: Distribution) -> str:
    return re.sub(r"[-_.]+", "-", package.name).lower()


def _package(package: Distribution) -> tuple[str, str]:
    def field(name: str) -> list[str]:
        return package.metadata.get_all(name) or []

    texts = [
        file.read_binary().decode(errors="replace")
        for file in package.files or ()
        if re.match(r"licen[cs]e|copying|notice", file.name, re.I) or "licenses" in file.parts
        if not file.suffix.startswith(".py")
    ]
    if not texts:
        links = "\n".join([*field("Home-page"), *field("Project-URL")])
        texts = [f"Its wheel holds no licence text. See:\n{links}"]
    note = textwrap.fill(NOTES.get(_name(package), ""), 100, break_on_hyphens=False)
    return stated_licence(package), "\n\n".join([note, *texts])


def _works(sources: list[Path]) -> Iterator[str]:
    for file in sources:
        if file.suffix in (".ttf", ".otf") or file.name == WORD_LIST:
            credit = next((c for start, c in WORKS.items() if file.name.startswith(start)), None)
            if not credit:
                raise LookupError(f"{file.name} is bundled: add its licence to WORKS.")
            yield f"{file.name}\n    {credit}"


def _is_pythons(file: Path) -> bool:
    """The interpreter and its standard library. Libraries that it borrows are not."""
    if "site-packages" in file.parts:
        return False
    in_library = file.is_relative_to(sysconfig.get_path("stdlib"))
    return in_library or file.suffix == ".pyd" or bool(re.match(r"(lib)?python", file.name, re.I))


def _python_licence() -> str:
    folders = (sysconfig.get_path("stdlib"), sys.base_prefix)
    files = (Path(folder, "LICENSE.txt") for folder in folders)
    found = (file.read_text("utf-8") for file in files if file.exists())
    return next(found, "See https://docs.python.org/3/license.html")


def _system_library(file: Path) -> tuple[str, str]:
    title, package = f"{file.name}, copied from the system", deb.owner(file)
    notice = Path(f"/usr/share/doc/{package}/copyright")
    if package and notice.exists():
        return f"{title} ({package})", notice.read_text("utf-8", errors="replace")
    return f"{title}: LICENCE UNKNOWN", "Find its licence before passing this build on."


def _common_texts() -> Iterator[tuple[str, str]]:
    for name in ("LGPL-3", "GPL-3", "Apache-2.0"):  # the LGPL is written as additions to the GPL
        link = f"See https://spdx.org/licenses/ for {name}, and ship its text with this build."
        file = COMMON / name
        yield f"The text of {name}", file.read_text("utf-8") if file.exists() else link
