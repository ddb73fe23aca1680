"""The one fit, shared by the wizard and by `beckon train`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from beckon.contracts.method import Fit, Method, Training
from beckon.errors import BeckonError
from beckon.fitting.averages import average
from beckon.fitting.model import RATE_TOLERANCE, Model, ModelHeader
from beckon.fitting.result import assess
from beckon.registry import METHODS
from beckon.settings import Choice
from beckon.signals.recording import Recording
from beckon.signals.stream import Role, Source, Stream
from beckon_resources import tr

MIN_FLASHES_OF_EACH_KIND = 10
RESPONSE_S = 1.0  # no method looks further than this past a flash


def pick_channels(stream: Stream, wanted: Sequence[str]) -> list[str]:
    """The channels to fit: those wanted, or else all EEG."""
    names = list(wanted) or [c.name for c in stream.channels if c.role == Role.EEG]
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
    """Check the recordings, and keep `channels` (by default, all EEG) and labelled flashes."""
    first = recordings[0]
    try:
        names = pick_channels(first.stream, channels)
    except BeckonError as error:
        raise BeckonError(f"{first.name}: {error}") from None
    picked = [_labelled(recording, names) for recording in recordings]
    for recording in picked:
        if abs(recording.stream.rate_hz / first.stream.rate_hz - 1) > RATE_TOLERANCE:
            raise BeckonError(
                tr("{one} and {other} have different sampling rates.").format(
                    one=first.name, other=recording.name
                )
            )
    labels = [f.is_target for recording in picked for f in recording.flashes if not f.idle]
    if min(labels.count(True), labels.count(False)) < MIN_FLASHES_OF_EACH_KIND:
        raise BeckonError(
            tr(
                "Too little to fit: {targets} target and {others} non-target flashes, where at "
                "least {least} of each are needed."
            ).format(
                targets=labels.count(True),
                others=labels.count(False),
                least=MIN_FLASHES_OF_EACH_KIND,
            )
        )
    return Training(signal, picked, window_s)


def _labelled(recording: Recording, names: Sequence[str]) -> Recording:
    try:
        picked = recording.pick(names)
    except BeckonError as error:
        raise BeckonError(f"{recording.name}: {error}") from None
    flashes = tuple(
        flash
        for flash in recording.flashes
        if flash.is_target is not None and flash.onset + RESPONSE_S <= recording.seconds
    )
    if not flashes:
        raise BeckonError(
            tr(
                "{name} has no labelled flashes. Its events table needs rows whose trial_type "
                "is target or nontarget, with onsets in seconds."
            ).format(name=recording.name)
        )
    return replace(picked, flashes=flashes)


def _match(training: Training, choice: Choice) -> tuple[Method[Any], Training]:
    """The method, and the part of the training that it reads."""
    method = METHODS.create(choice.name, choice.settings)
    if training.signal not in method.signals:
        raise BeckonError(
            tr("The method {name} cannot be fitted to {signal}.").format(
                name=choice.name, signal=training.signal
            )
        )
    sites = [site for site in method.sites if site in training.stream.names]
    return method, training.pick(sites) if sites else training


def fit(training: Training, choice: Choice) -> Fit:
    method, training = _match(training, choice)
    # The matrices are small: more threads only contend, with each other and with the screen.
    with threadpool_limits(1):
        return method.fit(training)


def train(training: Training, choice: Choice) -> Model:
    method, training = _match(training, choice)
    fitted = fit(training, choice)
    erp = average(training.recordings)
    sources = {recording.source for recording in training.recordings}
    header = ModelHeader(
        signal=training.signal,
        method=choice.name,
        method_settings=method.settings.model_dump(mode="json"),
        rate_hz=training.stream.rate_hz,
        channels=tuple(training.stream.names),
        source=next((s for s in (Source.SIMULATED, Source.REPLAYED) if s in sources), Source.LIVE),
        result=assess(fitted.held_out, erp, fitted.window_s or training.window_s),
    )
    return Model(header, fitted.arrays)
