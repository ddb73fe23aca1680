"""Reads the files that ship in this package."""

from pathlib import Path

FOLDER = Path(__file__).parent


def read_text(folder: str, file_name: str) -> str:
    return (FOLDER / folder / file_name).read_text(encoding="utf-8")


def names(folder: str, ending: str = ".json") -> list[str]:
    """The files in `folder` that have this ending, without it."""
    return sorted(file.name.removesuffix(ending) for file in (FOLDER / folder).glob(f"*{ending}"))


def manual_folder() -> Path:
    """A wheel holds the project's `docs` as `manual`. A clone has them where they are written."""
    packaged = FOLDER / "manual"
    return packaged if packaged.is_dir() else FOLDER.parents[1] / "docs"
