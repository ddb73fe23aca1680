"""Fetch the language model and voices, once, into this user's cache."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from beckon.cli import common
from beckon.errors import BeckonError
from beckon_resources import tr

if TYPE_CHECKING:
    from beckon.downloads import Download


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="what to fetch (default: the language model, and a voice if Piper is installed)",
    )
    how = parser.add_mutually_exclusive_group()
    how.add_argument(
        "--list", action="store_true", help="fetch nothing: list what there is, and what is here"
    )
    how.add_argument(
        "--from",
        dest="source",
        type=Path,
        metavar="FOLDER",
        help="take the files from this folder, for a home with no internet",
    )
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from beckon import downloads

    source = arguments.source
    if source and not source.is_dir():
        raise BeckonError(tr("{folder} is not a folder.").format(folder=source))
    names = arguments.names or (downloads.CATALOGUE if arguments.list else downloads.defaults())
    chosen = [downloads.named(name) for name in dict.fromkeys(names)]
    if source and not arguments.names:  # a folder need not hold everything
        chosen = [d for d in downloads.CATALOGUE.values() if downloads.holds(source, d)] or chosen
    rows = []
    for download in chosen:
        if not arguments.list:
            _fetch(download, source)
        folder = downloads.find(download.name)
        rows.append(
            {
                "name": download.name,
                "kind": download.kind,
                "language": download.language,
                "repository": download.repository,
                "bytes": download.size,
                "present": folder is not None,
                "folder": folder and str(folder),
            }
        )
        if not arguments.json:
            where = folder or tr("not downloaded")
            print(f"{download.name:<22} {download.size / 1e6:4.0f} MB  {where}", flush=True)
    if arguments.json:
        common.print_json(rows)


def _fetch(download: "Download", source: Path | None) -> None:
    from tqdm import tqdm

    from beckon import downloads

    with tqdm(
        desc=download.name,
        total=download.size,
        unit="B",
        unit_scale=True,
        leave=False,
        disable=not sys.stderr.isatty(),
    ) as bar:
        downloads.fetch(download.name, source, lambda done: bar.update(done - bar.n))
