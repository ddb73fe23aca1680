"""Whose report it is. Nothing here reaches a de-identified one."""

from beckon.document import Report, Tone
from beckon.records.profile import Profile
from beckon.records.store import Store
from beckon.reports import words
from beckon.signals.stream import Source
from beckon_resources import tr

CLINIC = "clinic"  # the data folder's setting


def new_report(
    store: Store,
    profile: Profile | None,
    title: str,
    subject: str,
    source: Source,
    deidentify: bool,
) -> Report:
    name = tr("De-identified") if deidentify else tr("No patient")
    report = Report(title, name, "", subject, source, words.source_badge(source), deidentify)
    if profile and not deidentify:
        report.patient, report.reference = profile.name, profile.reference
        report.particulars = [
            (tr("Date of birth"), profile.born.isoformat() if profile.born else ""),
            (tr("Clinic"), store.setting(CLINIC) or ""),
            (tr("Clinician"), profile.clinician),
        ]
    if warning := words.source_warning(source):
        report.find(Tone.PLAIN, warning)
    return report
