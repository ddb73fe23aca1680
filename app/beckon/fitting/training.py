"""Checks recordings, and picks from them what a fit should see."""

from collections.abc import Sequence
from dataclasses import replace

from beckon.contracts.method import Training
from beckon.errors import BeckonError
from beckon.signals.recording import Recording
from beckon.signals.stream import Role, Stream
from beckon_resources import tr

MIN_FLASHES_OF_EACH_KIND = 10
RESPONSE_S = 1.0  # no method looks further than this past a flash
RATE_TOLERANCE = 0.002
# The signal that each kind of calibration is a calibration of.
SIGNAL_OF = {
    "p300": "p300",
    "blink": "gestures",
    "wink": "gestures",
    "jaw": "gestures",
    "screening": "gestures",
    "gaze": "gaze",
    "state": "state",
}


def pick_channels(signal: str, stream: Stream, wanted: Sequence[str]) -> list[str]:
    """The channels to fit: those wanted, or else all whose role suits the signal."""
    eeg, eog = (
        [c.name for c in stream.channels if c.role == role] for role in (Role.EEG, Role.EOG)
    )
    suited = {"gestures": eog + eeg, "gaze": eog or eeg}.get(signal, eeg)
    names = list(wanted) or [name for name in stream.names if name in suited]
    if not names:
        raise BeckonError(tr("There is no EEG channel."))
    if len(set(stream.rows(names))) < len(names):
        raise BeckonError(tr("A channel is named twice: {names}.").format(names=", ".join(names)))
    return names


def prepare(
    signal: str,
    recordings: Sequence[Recording],
    channels: Sequence[str] = (),
    window_s: tuple[float, float] | None = None,
) -> Training:
    first, picked = recordings[0], []
    for recording in recordings:
        try:
            picked.append(recording.pick(pick_channels(signal, first.stream, channels)))
        except BeckonError as error:
            raise BeckonError(f"{recording.name}: {error}") from None
        if abs(recording.stream.rate_hz / first.stream.rate_hz - 1) > RATE_TOLERANCE:
            raise BeckonError(
                tr("{one} and {other} have different sampling rates.").format(
                    one=first.name, other=recording.name
                )
            )
    labelled = _with_flashes(picked) if signal == "p300" else list(map(_with_spans, picked))
    return Training(signal, labelled, window_s)


def _with_spans(recording: Recording) -> Recording:
    spans = tuple(span for span in recording.spans if 0 <= span.onset < recording.seconds)
    if recording.spans and not spans:
        raise BeckonError(
            tr("{name}: no event falls within the recording. Onsets must be in seconds.").format(
                name=recording.name
            )
        )
    return replace(recording, spans=spans)


def _with_flashes(recordings: Sequence[Recording]) -> list[Recording]:
    """Keep the labelled flashes whose whole response was recorded."""
    kept = []
    for recording in recordings:
        flashes = tuple(
            flash
            for flash in recording.flashes
            if flash.is_target is not None and 0 <= flash.onset <= recording.seconds - RESPONSE_S
        )
        if not flashes:
            raise BeckonError(
                tr(
                    "{name} has no labelled flashes. Its events table needs rows whose trial_type "
                    "is target or nontarget, with onsets in seconds."
                ).format(name=recording.name)
            )
        kept.append(replace(recording, flashes=flashes))
    labels = [f.is_target for recording in kept for f in recording.flashes if not f.idle]
    targets, others = labels.count(True), labels.count(False)
    if min(targets, others) < MIN_FLASHES_OF_EACH_KIND:
        raise BeckonError(
            tr(
                "Too little to fit: {targets} target and {others} non-target flashes, where at "
                "least {least} of each are needed."
            ).format(targets=targets, others=others, least=MIN_FLASHES_OF_EACH_KIND)
        )
    return kept
