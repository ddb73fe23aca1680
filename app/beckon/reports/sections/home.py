"""The report sections for home mode: actions done, and signs of false activations."""

from beckon.contracts.output import Status
from beckon.document import Figure, Grid, Report, Section, Text, Tone
from beckon.reports import words
from beckon.reports.figures.usage import Usage
from beckon_resources import tr

MANY_SIGNS, MANY_SIGNS_AN_HOUR = 3, 1.0


def actions_done(used: Usage) -> str:
    text = tr("Actions done: {done} of {total}")
    return text.format(done=used.outcomes(Status.DONE), total=used.actions.total())


def add_home(report: Report, used: Usage, seconds: float) -> None:
    done, total = used.outcomes(Status.DONE), used.actions.total()
    report.record(selections=used.selections, asleep_s=used.asleep_s, driving_s=used.driving_s)
    report.record(wakes=used.wakes, confirmed=used.confirmed, sos_actions=used.help_calls)
    report.figures += [Figure(_measure(status), used.outcomes(status)) for status in Status]
    if used.selections or total:
        text = tr("In {time}, keys selected: {count}.")
        text = text.format(time=words.duration(seconds), count=used.selections)
        text += f" {actions_done(used)}." if total else ""
        change = tr("Some actions failed or were not confirmed. Test them under Appliances.")
        tone = Tone.WARNING if done < total else Tone.GOOD if done else Tone.PLAIN
        report.find(tone, text, change if done < total else "")
    else:
        text = tr("Nothing was selected in {time}.").format(time=words.duration(seconds))
        report.find(Tone.WARNING, text, tr("If the patient was trying to select, run a check."))
    if used.help_calls:
        text = tr("Times that SOS was selected: {count}.")
        change = tr("Ask whether each call for help was meant, and answered.")
        report.find(Tone.WARNING, text.format(count=used.help_calls), change)
    _add_signs(report, used, seconds)
    _add_actions(report, used)


def _add_signs(report: Report, used: Usage, seconds: float) -> None:
    signs = {
        "declined_confirmations": (tr("Confirmations or calls declined"), used.declined),
        "unfinished_wakes": (tr("Wakes begun and not finished"), used.unfinished_wakes),
        "unused_wakes": (tr("Wakes with nothing selected afterwards"), used.unused_wakes),
        "blank_selections": (tr("Blank keys selected while asleep"), used.blanks),
    }
    report.figures += [Figure(name, count) for name, (_, count) in signs.items()]
    hours, count = seconds / 3600, sum(count for _, count in signs.values())
    many = count >= MANY_SIGNS and count > MANY_SIGNS_AN_HOUR * hours
    text = tr(
        "Accuracy and false activations are not known, since nobody recorded what the patient "
        "meant. Signs of unmeant selections: {count}."
    )
    change = tr(
        "Ask the patient about unmeant selections. Run an assessment, or raise the caution."
    )
    report.find(
        Tone.WARNING if many else Tone.PLAIN, text.format(count=count), change if many else ""
    )
    if not count:
        return
    note = tr(
        "These are signs, not counts of false activations: a patient may change their mind, and "
        "a wrong key that asks no question leaves no sign. An assessment measures them."
    )
    rows = [(name, str(count), f"{count / hours:.1f}") for name, count in signs.values() if count]
    table = Grid([tr("Sign"), tr("Count"), tr("An hour")], rows)
    report.front.append(Section(tr("False activations"), [table, Text(note, small=True)]))


def _add_actions(report: Report, used: Usage) -> None:
    facts = [
        (tr("Board asleep"), used.asleep_s >= 1, words.duration(used.asleep_s)),
        (tr("Wakes"), used.wakes, str(used.wakes)),
        (tr("Confirmations given"), used.confirmed, str(used.confirmed)),
        (tr("Chair moving"), used.driving_s, words.duration(used.driving_s)),
    ]
    keys = [] if report.deidentified else sorted({key for key, _ in used.actions})
    rows = [[key, *(str(used.actions[key, each]) for each in Status)] for key in keys]
    rows.append([tr("All keys"), *(str(used.outcomes(status)) for status in Status)])
    if used.actions:
        table = Grid([tr("Key"), *map(words.outcome, Status)], rows).without_empty_columns()
        report.add(tr("Actions and their outcomes"), table)
    if happened := [(name, text) for name, any_at_all, text in facts if any_at_all]:
        report.add(tr("Use of the board"), Grid([], happened))


def _measure(status: Status) -> str:
    return f"actions_{status.name.lower()}"
