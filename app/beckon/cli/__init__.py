"""The `beckon` command. Each subcommand has a file, and imports heavy things only when run."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from beckon import __version__, relaunch
from beckon.cli import (
    decode,
    demo,
    doctor,
    download,
    export,
    home,
    info,
    patient,
    plugins,
    replay,
    report,
    sessions,
    train,
    workstation,
)
from beckon.errors import BeckonError, describe

COMMANDS = (
    demo,
    home,
    replay,
    train,
    decode,
    info,
    sessions,
    report,
    export,
    patient,
    plugins,
    download,
    doctor,
)
SERVICES = {relaunch.SOUND: "beckon.sound.process", relaunch.LANGUAGE: "beckon.language.process"}
BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {' '.join(message.split())}\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="beckon",
        description="Home control for paralysed people. With no command, opens the workstation.",
        allow_abbrev=False,
    )
    data_help = "the data folder (default: $BECKON_DATA, or the user's data folder)"
    parser.add_argument("--version", action="version", version=f"beckon {__version__}")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help=data_help)
    parser.set_defaults(run=workstation.run)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in COMMANDS:
        name, purpose = module.__name__.rpartition(".")[2], module.__doc__
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        module.add_arguments(command)
        # Suppressed, so that leaving it out here does not undo one given before the command.
        command.add_argument(
            "--data", type=Path, metavar="FOLDER", default=argparse.SUPPRESS, help=data_help
        )
        command.set_defaults(run=module.run)
    return parser


def _choose_language(arguments: argparse.Namespace) -> None:
    """JSON is for programs, so it is always English. A window or a PDF beside it is for people."""
    from beckon.records.location import stored_language
    from beckon_resources import ENGLISH, use_language

    for_people = arguments.run in (demo.run, replay.run, report.run)
    only_json = getattr(arguments, "json", False) and not for_people
    use_language(ENGLISH if only_json else stored_language(arguments.data))


def find_homebrew() -> None:
    """A start from Finder has a bare PATH, without the folders of espeak-ng and baresip."""
    folders = [*os.get_exec_path(), "/opt/homebrew/bin", "/usr/local/bin"]
    os.environ["PATH"] = os.pathsep.join(dict.fromkeys(folders))


def main(argv: Sequence[str] | None = None) -> int:
    if sys.platform == "darwin":
        find_homebrew()
    if argv is None and len(sys.argv) == 2 and sys.argv[1] in SERVICES:
        import_module(SERVICES[sys.argv[1]]).main()
        return 0
    arguments = build_parser().parse_args(argv)
    logging.basicConfig(format="beckon: %(message)s")
    try:
        _choose_language(arguments)
        code = arguments.run(arguments)
        sys.stdout.flush()
        return int(code or 0)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (BeckonError, OSError, MemoryError) as error:
        print(f"beckon: {describe(error)}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
