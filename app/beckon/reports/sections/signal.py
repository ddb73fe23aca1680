"""The report sections for the electrodes, signal quality over time, and faults."""

import math
from collections.abc import Sequence

from beckon.document import Block, Chart, Charts, Grid, Report, Series, Text, Tone
from beckon.records.events_table import Row
from beckon.records.sidecar import Sidecar
from beckon.reports import words
from beckon.reports.figures.quality import Quality
from beckon.signals.contact import Contact, Electrode, Grade
from beckon_resources import tr

GOOD_SHARE = 0.9
MUCH_LOST = 0.01
FAULTS_LISTED = 40
SITES_NAMED = 3


def add_signal(report: Report, sidecar: Sidecar, quality: Quality, electrode: Electrode) -> None:
    contacts = {site: Contact(kohm) for site, kohm in sidecar.impedances_kohm.items()}
    contacts |= {site: Contact(each.kohm, each.rating) for site, each in sidecar.contacts.items()}
    judged = list(quality.troubles) if quality.judged_s else []
    rows = []
    for site, role in sidecar.roles.items():
        contact, troubles = contacts.get(site), quality.troubles.get(site, {})
        report.record(site, role=role, good_share=quality.good(site) if site in judged else None)
        if contact:
            report.record(site, impedance_kohm=contact.kohm, contact=contact.grade(electrode))
        bad = ", ".join(
            f"{words.health(state)} {words.duration(max(seconds, 1))}"
            for state, seconds in troubles.items()
            if seconds
        )
        if contact or bad:
            share = _share(quality.good(site)) if site in judged else ""
            rows.append((site, _contact(contact, electrode) if contact else "", share, bad))
    if rows:
        headings = [tr("Site"), tr("Contact at set-up"), tr("Good for"), tr("Otherwise")]
        report.add(tr("Electrodes"), Grid(headings, rows).without_empty_columns())
    if poor := [site for site, each in contacts.items() if each.grade(electrode) == Grade.POOR]:
        text = tr("Contact was poor at set-up: {sites}.").format(sites=", ".join(poor))
        report.find(Tone.WARNING, text, tr("Get every contact good before starting."))
    if judged:
        report.record(all_good_share=quality.all_good_s / quality.judged_s)
        _find_electrodes(report, quality)
        if len({round(good, 2) for _, good in quality.timeline if not math.isnan(good)}) > 1:
            _add_timeline(report, quality)


def _share(good: float) -> str:
    """Rounded down, so that 100% means always."""
    return f"{math.floor(100 * good + 1e-6)}%"


def _contact(contact: Contact, electrode: Electrode) -> str:
    grades = {Grade.GOOD: tr("good"), Grade.FAIR: tr("fair"), Grade.POOR: tr("poor")}
    if contact.kohm is None:
        return grades[contact.rating] if contact.rating else tr("no contact")
    return f"{contact.kohm:.1f} kΩ, {grades[contact.grade(electrode)]}"


def _find_electrodes(report: Report, quality: Quality) -> None:
    """Each is judged by itself, so that one bad electrode does not stand for all."""
    sites = sorted(quality.troubles, key=quality.good)
    poor = [site for site in sites if quality.good(site) < GOOD_SHARE]
    if not poor:
        text = tr("Every electrode gave a good signal for at least {share} of the time.")
        if quality.all_good_s >= quality.judged_s - 1e-6:
            text = tr("Every electrode gave a good signal throughout.")
        report.find(Tone.GOOD, text.format(share=_share(quality.good(sites[0]))))
        return
    text = tr("Electrodes with a poor signal: {count} of {total}.")
    parts = [text.format(count=len(poor), total=len(sites))]
    for site in poor[:SITES_NAMED]:
        troubles = quality.troubles[site]
        state = words.health(max(troubles, key=troubles.__getitem__))
        text = tr("{site} was good for only {share} of the time ({state}).")
        parts.append(text.format(site=site, share=_share(quality.good(site)), state=state))
    change = tr("Refit {sites}, and keep the leads away from mains cables.")
    report.find(Tone.WARNING, " ".join(parts), change.format(sites=", ".join(poor)))


def _add_timeline(report: Report, quality: Quality) -> None:
    minutes = [seconds / 60 for seconds, _ in quality.timeline]
    chart = Chart(
        "",
        tr("Minutes into the session"),
        tr("Electrodes good (%)"),
        [Series("", minutes, [100 * good for _, good in quality.timeline])],
        x_range=(0, minutes[0] + minutes[-1]),
        y_range=(0, 104),
    )
    report.add(tr("Signal quality over time"), Charts([chart]))


def add_faults(report: Report, quality: Quality, rows: Sequence[Row], seconds: float) -> None:
    report.record(faults=quality.faults.total(), lost_s=quality.lost_s, paused_s=quality.paused_s)
    report.record(no_signal_s=quality.no_signal_s, unrecorded_s=quality.unrecorded_s)
    if quality.faults["device"] or quality.no_signal_s or quality.lost_s > MUCH_LOST * seconds:
        losses = {
            tr("Device faults: {count}."): quality.faults["device"],
            tr("Selection was held for {held} for lack of a signal."): quality.no_signal_s,
            tr("{lost:.1f} s of samples were lost."): quality.lost_s,
        }
        text = " ".join(text for text, amount in losses.items() if amount).format(
            count=quality.faults["device"],
            held=words.duration(max(quality.no_signal_s, 1)),
            lost=quality.lost_s,
        )
        report.find(Tone.WARNING, text, tr("Check the headset's battery, leads and radio range."))
    if others := quality.faults.total() - quality.faults["device"]:
        text = tr("Faults of outputs or of recording: {count}.").format(count=others)
        report.find(Tone.WARNING, text, tr("Look into the faults that are listed below."))
    if quality.unrecorded_s >= 1:
        text = tr("{time} of the session was not recorded, and is in no figure.")
        change = tr("Check that the disk has room.")
        report.find(Tone.WARNING, text.format(time=words.duration(quality.unrecorded_s)), change)
    spans = {
        tr("Samples lost"): quality.lost_s,
        tr("Held with no signal"): quality.no_signal_s,
        tr("Paused"): quality.paused_s,
    }
    totals = [(name, words.duration(length)) for name, length in spans.items() if length >= 1]
    faults = [
        (words.clock(row.onset), _fault(row, report.deidentified))
        for row in rows
        if row.trial_type == "fault"
    ]
    blocks: list[Block] = [Grid([], totals)] if totals else []
    if faults:
        blocks.append(Grid([tr("Time", "elapsed"), tr("What failed")], faults[:FAULTS_LISTED]))
    if len(faults) > FAULTS_LISTED:
        blocks.append(Text(tr("The CSV lists the rest."), small=True))
    if blocks:
        report.add(tr("Faults and holds"), *blocks)


def _fault(row: Row, deidentified: bool) -> str:
    hidden = deidentified and row.state != "device"
    return tr("An output, or recording") if hidden else words.fault(row.state)
