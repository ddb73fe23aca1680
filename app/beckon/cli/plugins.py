"""List the installed plugins, with the error of any that is broken."""

import argparse
import sys
from contextlib import redirect_stdout

from beckon.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from beckon.registry import DEVICES, METHODS, OUTPUTS, PARADIGMS

    with redirect_stdout(sys.stderr):  # a plugin that prints on import must not spoil the JSON
        found = [
            {"kind": registry.kind, "name": name, "error": registry.error(name)}
            for registry in (DEVICES, PARADIGMS, METHODS, OUTPUTS)
            for name in registry.names()
        ]
    if arguments.json:
        common.print_json(found)
        return
    for plugin in found:
        print(f"{plugin['kind']:<9} {plugin['name']:<14} {plugin['error'] or 'ok'}")
