"""List the recorded sessions, after mending any that were cut short."""

import argparse

from beckon.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--results", action="store_true", help="add each result and its calls for help (slower)"
    )
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from beckon.records.store import Store

    store = Store(arguments.data)
    store.sessions.recover()
    sessions, results = store.sessions.all(), {}
    if arguments.results:
        from beckon.reports.summary import summarise
        from beckon_resources import ENGLISH, in_language

        with in_language(ENGLISH):  # as the rest of the list is
            for session in sessions:
                summary = summarise(store, session)
                results[session.id] = {"result": summary.result[1], "sos": summary.sos[1]}
    if arguments.json:
        common.print_json(
            [
                {
                    "id": session.id,
                    "recording": str(session.recording),
                    "recordings": [str(part) for part in session.parts()],
                    "seconds": session.seconds,
                    "patient": session.patient_id,
                    "kind": session.kind,
                    "started": session.started.isoformat(),
                    "source": session.source,
                    "state": session.state,
                    **results.get(session.id, {}),
                }
                for session in sessions
            ]
        )
        return
    for session in sessions:
        parts = session.parts()
        where = str(parts[0]) if parts else f"{session.recording.parent} (no signal)"
        if len(parts) > 1:
            where += f" (and {len(parts) - 1} more)"
        print(
            f"{session.id:>4}  {session.started:%Y-%m-%d %H:%M}  {session.kind:<11}  "
            f"{session.seconds:>7.0f} s  {session.source:<9}  {session.state:<9}  "
            f"{where}"
        )
        if found := results.get(session.id):
            print(f"{'':6}{found['result']}" + (f". SOS: {found['sos']}" if found["sos"] else ""))
    if not sessions:
        print("No session has been recorded yet.")
