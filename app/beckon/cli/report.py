"""Not available yet."""

import argparse

from beckon.errors import BeckonError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> None:
    raise BeckonError("This command is not available yet.")
