"""The patient's screen: whether it stays awake, keeps pace, and how late its light comes."""

import os
from typing import TYPE_CHECKING

from beckon.cli.checks.finding import CheckFinding, CheckStatus, Findings, Request
from beckon.cli.common import has_display
from beckon.errors import BeckonError, describe
from beckon_resources import tr

if TYPE_CHECKING:
    from beckon.records.profile import Profile
    from beckon.signals.screen_timing import Delay, Pacing

LIMIT_S = 0.017  # one frame at 60 Hz
LOW_REFRESH_HZ = 50


def awake(request: Request) -> Findings:
    if not _has_screen():
        yield _no_screen("awake")
        return
    from wakepy import keep

    with keep.presenting(on_fail="pass") as mode:
        held = mode.active
    if held:
        yield CheckFinding("awake", CheckStatus.OK, tr("Beckon can keep the screen awake."))
    else:
        yield CheckFinding(
            "awake",
            CheckStatus.WARNING,
            tr("This desktop offers no way to keep the screen awake."),
            tr("Switch off screen blanking, locking and sleep in the system's settings."),
        )


def pacing(request: Request) -> Findings:
    if not _has_screen():
        yield _no_screen("screen")
        return
    from beckon.desktop.patient import screen_trial

    profile = _profile(request)
    monitor = profile.equipment.monitor if profile else None
    screen_trial.start_qt()
    yield _monitor(monitor)
    yield _reason_not_to_flash("pacing", request, profile) or judge_pacing(
        screen_trial.measure_pacing(monitor)
    )


def photodiode(request: Request) -> Findings:
    profile = _profile(request)
    if not (_has_screen() and profile):
        yield _no_screen("photodiode")
        return
    from beckon.desktop.patient import screen_trial

    if refusal := _reason_not_to_flash("photodiode", request, profile):
        yield refusal
        return
    screen_trial.start_qt()
    try:
        yield judge_delay(screen_trial.measure_delay(profile.equipment, request.photodiode or ""))
    except BeckonError as error:
        remedy = tr("Check the device on the Connect page, and name one of its inputs.")
        yield CheckFinding("photodiode", CheckStatus.FAILED, describe(error), remedy)


def judge_pacing(found: "Pacing") -> CheckFinding:
    words = tr(
        "Of {count} frames, half were drawn within {median:.1f} ms of their time and 99 % within "
        "{worst:.1f} ms; the limit is {limit:.0f} ms. This ends where Beckon hands over its "
        "pixels: it cannot see the compositor or the monitor, and nothing was being decoded."
    ).format(
        count=found.frames,
        median=1000 * found.median_s,
        worst=1000 * found.percentile_99_s,
        limit=1000 * LIMIT_S,
    )
    if found.percentile_99_s <= LIMIT_S:
        return CheckFinding("pacing", CheckStatus.OK, words)
    remedy = tr("Close other programs, use mains power, and switch off power saving.")
    status = CheckStatus.WARNING if found.median_s <= LIMIT_S else CheckStatus.FAILED
    return CheckFinding("pacing", status, words, remedy)


def judge_delay(found: "Delay | None") -> CheckFinding:
    if found is None:
        return CheckFinding(
            "photodiode",
            CheckStatus.FAILED,
            tr("No light was seen on that input, or in too few of the flashes."),
            tr(
                "Tape the sensor over the bottom left corner, shade it, turn the brightness to "
                "full, and check its wiring."
            ),
        )
    words = tr(
        "Light was seen in {seen} of {count} flashes, a median of {median:.0f} ms after the "
        "stamp, and 95 % within {spread:.0f} ms of that. The amplifier's own delay is included."
    ).format(
        seen=found.seen,
        count=found.flashes,
        median=1000 * found.median_s,
        spread=1000 * found.spread_s,
    )
    if found.spread_s <= LIMIT_S:
        return CheckFinding("photodiode", CheckStatus.OK, words)
    remedy = tr(
        "An uneven delay blurs the response. Switch off the monitor's picture processing and the "
        "desktop's effects, and plug the amplifier straight into the computer."
    )
    return CheckFinding("photodiode", CheckStatus.WARNING, words, remedy)


def _monitor(wanted: str | None) -> CheckFinding:
    from beckon.desktop.patient.presenter import IN_WORKSTATION
    from beckon.desktop.patient.window import find_screen

    screen = find_screen(wanted)
    pixels, size = screen.size() * screen.devicePixelRatio(), screen.physicalSize()
    words = tr(
        "The monitor {name} says that it has {across}x{down} pixels at {rate:.0f} Hz."
    ).format(
        name=screen.name(), across=pixels.width(), down=pixels.height(), rate=screen.refreshRate()
    )
    if size.isEmpty():
        words += " " + tr("It gives no size, so flash safety and gaze assume 24 inches.")
    else:
        measures = tr("It gives its size as {width:.0f} by {height:.0f} cm.")
        words += " " + measures.format(width=size.width() / 10, height=size.height() / 10)
    if wanted not in (None, IN_WORKSTATION, screen.name()):
        words = tr("The monitor {name} is not connected.").format(name=wanted) + " " + words
        remedy = tr("Plug it in, or choose another on the Home page.")
    elif size.isEmpty():
        remedy = tr("Connect the monitor directly, with no adapter or switch.")
    elif round(screen.refreshRate()) < LOW_REFRESH_HZ:
        remedy = tr("Choose 60 Hz or more in the system's display settings.")
    else:
        return CheckFinding("screen", CheckStatus.OK, words)
    return CheckFinding("screen", CheckStatus.WARNING, words, remedy)


def _profile(request: Request) -> "Profile | None":
    if request.patient is None:
        return None
    return request.find_patient().profile


def _reason_not_to_flash(
    check: str, request: Request, profile: "Profile | None"
) -> CheckFinding | None:
    if profile and profile.flashes_barred:
        words = tr("Flashing is barred by this patient's seizure history.")
        remedy = tr("Measure under another profile, while the patient cannot see the screen.")
        return CheckFinding(check, CheckStatus.SKIPPED, words, remedy)
    if request.in_session():
        words = tr("A session is running, and this would cover the patient's screen.")
        return CheckFinding(
            check, CheckStatus.SKIPPED, words, tr("Stop the session, and check again.")
        )
    return None


def _has_screen() -> bool:
    unseen = os.environ.get("QT_QPA_PLATFORM", "").startswith(("offscreen", "minimal"))
    return has_display() and not unseen


def _no_screen(check: str) -> CheckFinding:
    remedy = tr("Run this again from the desktop that the patient uses.")
    return CheckFinding(check, CheckStatus.SKIPPED, tr("There is no display."), remedy)
