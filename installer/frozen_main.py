"""Where the frozen program starts. It undoes what freezing changes, then runs `beckon`."""

import multiprocessing
import os
import re
import runpy
import sys
from collections.abc import MutableMapping
from pathlib import Path

POOL_WORKER = "joblib.externals.loky.backend.popen_loky_posix"
POOL_TRACKER = r"from joblib\.externals\.loky\.backend\.resource_tracker import main; main\((\d+),"


def restore(environment: MutableMapping[str, str]) -> None:
    """Other programs must not load our libraries. This process has read its own path already."""
    if sys.platform == "linux":
        for name in ("LD_LIBRARY_PATH", "QT_PLUGIN_PATH", "QML2_IMPORT_PATH"):
            environment.pop(name, None)
        if original := environment.pop("LD_LIBRARY_PATH_ORIG", ""):
            environment["LD_LIBRARY_PATH"] = original
    environment["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # so a copy of Beckon sets them afresh


def serve_pool() -> None:
    """joblib starts its processes as if this were Python. If this is one, it never returns."""
    if sys.argv[1:3] == ["-m", POOL_WORKER]:
        del sys.argv[1:3]
        runpy.run_module(POOL_WORKER, run_name="__main__")
        sys.exit()
    if sys.argv[-2:-1] == ["-c"] and (tracker := re.match(POOL_TRACKER, sys.argv[-1])):
        from joblib.externals.loky.backend import resource_tracker

        resource_tracker.main(int(tracker[1]))
        sys.exit()
    multiprocessing.freeze_support()


def main() -> int:
    restore(os.environ)
    if sys.platform == "win32":  # joblib cannot start a frozen process there, so it uses threads
        os.environ["JOBLIB_MULTIPROCESSING"] = "0"
    sys.path.append(
        os.environ.get("BECKON_PLUGINS") or str(Path(sys.executable).parent / "plugins")
    )
    serve_pool()
    from beckon import cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
