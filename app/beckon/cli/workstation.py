"""Open the workstation."""

import argparse

from beckon.cli.common import require_display


def run(arguments: argparse.Namespace) -> None:
    require_display()
    from beckon.desktop.launch import open_workstation
    from beckon.records.store import Store

    open_workstation(Store(arguments.data))
