"""The gaze, mental state and wink methods, on synthetic signals."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import signal

from beckon.api import BeckonError, Channel, Recording, Settings, Span, Stream, Training
from beckon_plugins.methods.gaze.auto import AutoGaze
from beckon_plugins.methods.state.auto import AutoState
from beckon_plugins.methods.state.band_threshold import BandThreshold
from beckon_plugins.methods.winks.networks import Mlp, Perceptron

# µV for a degree to the right, a degree upwards, and the closing of the left and right lids.
EYES = {
    "HEOG": (12, 0.5, -60, 70),
    "VEOG": (0.8, 10, 20, 280),
    "Fp1": (-1.5, 5, 130, 40),
    "Fp2": (1.5, 5, 40, 130),
    "AF3": (-1.2, 3.5, 90, 30),
    "AF4": (1.2, 3.5, 30, 90),
    "F7": (-5, 1.2, 60, -8),
    "F8": (5, 1.2, -8, 60),
    "T7": (-1.5, 0.2, 12, 0),
    "T8": (1.5, 0.2, 0, 12),
}
EOG = ("HEOG", "VEOG")
FRONTAL = ("Cz", "F7", "F8", "Fp1", "Fp2", "Pz", "O1", "O2")
LIDS = {"wink_left": (1, 0), "wink_right": (0, 1), "blink": (1, 1), "neutral": (0, 0)}
RHYTHMS_HZ = {"relaxed": 10.0, "concentrating": 17.0, "neutral": 0.0}


class Head:
    """Offsets, drift, hum and background EEG, to which a test adds eyes and rhythms."""

    def __init__(self, names, seconds, rate_hz=250.0, seed=0):
        self.rng = rng = np.random.default_rng(seed)
        self.stream = Stream(rate_hz, tuple(map(Channel, names)))
        self.times = times = np.arange(round(seconds * rate_hz)) / rate_hz
        self.mixing = np.array([EYES.get(name, (0, 0, 0, 0)) for name in names], float)
        keep = np.exp(-2 * np.pi * 4 / rate_hz)
        white = rng.normal(size=(len(names) + 1, len(times)))
        brain = signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], white)
        offset, slope, phase = rng.uniform(-1, 1, (3, len(names), 1))
        self.data = 3 * brain[1:] + 4 * brain[0] + 90_000 * offset + 10 * slope * times
        self.data += 60 * np.sin(times / 8 + 3 * phase) + 80 * np.sin(
            2 * np.pi * 50 * times + phase
        )
        self.gaze = np.zeros(2)

    def look(self, time, right, up=0.0):
        jump, self.gaze = np.array([right, up]) - self.gaze, np.array([right, up])
        ramp = np.clip((self.times - time) / (0.025 + 0.002 * np.hypot(*jump)), 0, 1)
        self.data += np.outer(self.mixing[:, :2] @ jump, ramp)

    def close(self, time, kind, seconds=0.3):
        """The lids shut quickly and reopen slowly, `seconds` in all."""
        shut = np.interp(self.times - time, [-0.1, 0, seconds - 0.3, seconds - 0.1], [0, 1, 1, 0])
        size = self.rng.uniform(0.8, 1.2) * self.mixing[:, 2:] @ LIDS[kind]
        self.data += np.outer(size, np.sin(shut * np.pi / 2) ** 2)

    def recording(self, spans=()):
        lost = np.zeros(len(self.times), bool)
        return Recording("head", self.stream, self.data, lost, spans=tuple(spans))


def gaze_calibration(names=EOG, rate_hz=250.0, seed=0):
    places = [(side * angle, 0.0) for angle in (2.5, 5, 10, 15) for side in (-1, 1)] * 2
    places += [(0.0, side * angle) for angle in (5, 10) for side in (-1, 1)]
    head = Head(names, 3 * len(places) + 2, rate_hz, seed)
    targets = [(0.0, 0.0)]
    for place in head.rng.permutation(places).tolist():
        targets += [place, (0.0, 0.0)]
    for number, target in enumerate(targets):
        head.look(1.5 * number + head.rng.uniform(0.2, 0.4), *target)
    for time in head.rng.uniform(1, 60, 12):
        head.close(time, "blink")
    return head.recording(Span(1.5 * n, 1.5, "gaze", *target) for n, target in enumerate(targets))


def long_holds(names, first, second, rate_hz=250.0, seed=1, wander_deg=1.0):
    """The centre until 3 s, `first` degrees until 63 s, then `second` until 75 s."""
    head = Head(names, 75, rate_hz, seed)
    for start, end, angle in ((3, 62, first), (63, 75, second)):
        head.look(start, angle)
        for time in np.arange(start + 1.5, end, 2.0):
            head.look(time, *head.rng.uniform(-wander_deg, wander_deg, 2) + np.array([angle, 0]))
    for time in np.arange(6, 74, 4.0) + head.rng.uniform(0, 2, 17):
        head.close(time, "blink")
    return head.recording()


def state_calibration(names=("Fp1", "Fp2"), rate_hz=250.0, seed=0, size_uv=8.0):
    head = Head(names, 135, rate_hz, seed)
    spans = [Span(15.0 * n, 15.0, kind) for n, kind in enumerate(list(RHYTHMS_HZ) * 3)]
    for span in spans:
        during = (head.times >= span.onset) & (head.times < span.end)
        head.data += size_uv * during * np.sin(2 * np.pi * RHYTHMS_HZ[span.kind] * head.times)
    return head.recording(spans)


def wink_calibration(names=Mlp.sites, rate_hz=128.0, seed=0):
    head = Head(names, 68, rate_hz, seed)
    kinds = head.rng.permutation(list(LIDS) * 8).tolist()
    spans = [Span(2.0 + 2 * n, 2.0, kind) for n, kind in enumerate(kinds)]
    for span in spans:
        seconds = 0.3 if span.kind == "blink" else head.rng.uniform(0.3, 0.6)
        head.close(span.onset + head.rng.uniform(0.4, 0.9), span.kind, seconds)
    return head.recording(spans)


CALIBRATIONS = {
    AutoGaze: gaze_calibration,
    AutoState: state_calibration,
    BandThreshold: state_calibration,
    Perceptron: wink_calibration,
    Mlp: wink_calibration,
}


def fit(method, *recordings):
    return method(Settings()).fit(Training(method.signals[0], recordings))


@cache
def fitted(method, **options):
    return fit(method, CALIBRATIONS[method](**options))


def decode(method, model, recording, size=1000, recentre_s=None):
    decoder, events = method(Settings()).decoder(recording.stream, model.arrays), []
    for chunk in recording.chunks(size):
        if recentre_s is not None and chunk.start >= recentre_s * recording.stream.rate_hz:
            decoder.recentre()
            recentre_s = None
        events += decoder.feed(chunk, [])
    return events


def angles(events, start, end):
    return np.array([event.angle_deg for event in events if start <= event.time <= end])


def spoil(recording, fault, start, end):
    part = slice(round(start * recording.stream.rate_hz), round(end * recording.stream.rate_hz))
    data, lost = recording.data.copy(), recording.lost.copy()
    if fault == "lost":
        data[:, part], lost[part] = data[:, [part.start - 1]], True
    else:
        data[0, part] = recording.stream.range_uv if fault == "railed" else 0.0
    return replace(recording, data=data, lost=lost)


def high_passed(recording, corner_hz=0.16):
    shape = signal.butter(1, corner_hz, "highpass", fs=recording.stream.rate_hz)
    return replace(recording, data=signal.lfilter(*shape, recording.data - recording.data[:, :1]))


def state_accuracy(events, spans):
    inside = [(e, s) for s in spans for e in events if s.onset + 5 <= e.time <= s.end]
    return np.mean([event.kind == span.kind for event, span in inside])


def wink_errors(events, spans):
    """How many spans do not hold exactly the gesture that they should."""
    return sum(
        [event.kind for event in events if span.onset <= event.peak < span.end]
        != [span.kind] * span.kind.startswith("wink")
        for span in spans
    )


@pytest.mark.parametrize("method", CALIBRATIONS)
def test_model_is_finite_floats(method):
    for array in fitted(method).arrays.values():
        assert array.dtype == np.float64
        assert np.isfinite(array).all()


@pytest.mark.parametrize("method", CALIBRATIONS)
def test_chunk_size_and_later_samples_change_nothing(method):
    whole = spoil(spoil(CALIBRATIONS[method](seed=3), "flat", 7, 8), "lost", 11, 11.3)
    events = decode(method, fitted(method), whole, 100_000)
    last = [event for event in events if event.time < 22][-1]
    samples = round(last.time * whole.stream.rate_hz)
    part = replace(whole, data=whole.data[:, :samples], lost=whole.lost[:samples])
    for size in (1, 13):
        assert decode(method, fitted(method), part, size) == events[: events.index(last) + 1]


@pytest.mark.parametrize("method", CALIBRATIONS)
def test_bad_training_is_refused(method):
    good = CALIBRATIONS[method]()
    for bad in (
        replace(good, spans=()),
        replace(good, spans=good.spans[:1]),
        replace(good, data=np.zeros_like(good.data)),
        replace(good, data=good.data[:, :20], lost=good.lost[:20]),
        spoil(good, "lost", 0.5, good.seconds),
    ):
        with pytest.raises(BeckonError):
            fit(method, bad)


@pytest.mark.parametrize("method", CALIBRATIONS)
def test_a_channel_that_was_dead_in_calibration_is_left_out(method):
    recording = spoil(CALIBRATIONS[method](names=FRONTAL), "railed", 0, 1000)
    assert 0 not in fit(method, recording).arrays["rows"]


@pytest.mark.parametrize(("names", "rate_hz"), [(EOG, 80.0), (EOG, 512.0), (FRONTAL, 250.0)])
def test_gaze_follows_held_out_targets(names, rate_hz):
    model = fitted(AutoGaze, names=names, rate_hz=rate_hz)
    spans = gaze_calibration(names, rate_hz).spans
    errors = [angles(model.held_out[0], s.end - 0.3, s.end)[0] - s.angle_deg for s in spans]
    assert np.std(np.diff(errors)) < 1.5  # of each jump
    assert np.sqrt(np.mean(np.square(errors))) < 4  # a minute's jumps, never recentred
    assert (np.diff(model.gaze_map, axis=0) > 0).all()
    assert len(model.held_out[0]) > 10 * spans[-1].end


@pytest.mark.parametrize(
    ("names", "first", "second"), [(EOG, 3, -3), (EOG, -15, 4), (FRONTAL, 8, -8)]
)
def test_gaze_keeps_its_side_through_long_holds(names, first, second):
    model = fitted(AutoGaze, names=names, rate_hz=250.0)
    events = decode(AutoGaze, model, long_holds(names, first, second), 125, recentre_s=2.5)
    assert (angles(events, 3.7, 63) * first > 0).all()
    assert (angles(events, 64, 75) * second > 0).all()


def test_gaze_holds_behind_an_amplifier_with_a_high_pass():
    model = fit(AutoGaze, high_passed(gaze_calibration()))
    events = decode(AutoGaze, model, high_passed(long_holds(EOG, 12, -12)))
    assert angles(events, 4, 63) == pytest.approx(12, abs=4)
    assert angles(events, 64, 75) == pytest.approx(-12, abs=4)


@pytest.mark.parametrize("recentre_s", [5.2, 5.4, 7.0])
def test_recentring_applies_even_before_the_saccade_is_reported(recentre_s):
    head = Head(EOG, 12)
    head.look(5, 12)
    head.look(7.6, 7)
    events = decode(AutoGaze, fitted(AutoGaze), head.recording(), 25, recentre_s)
    assert not angles(events, recentre_s + 0.01, 7.6).any()
    assert angles(events, 8.3, 12) == pytest.approx(-5, abs=1)


@pytest.mark.parametrize("kind", ["blink", "wink_left", "wink_right"])
def test_lids_leave_the_gaze_where_it_was(kind):
    head = Head(EOG, 30)
    head.look(2, 5)
    for time in range(5, 28, 3):
        head.close(time, kind, 0.3 if kind == "blink" else 0.45)
    events = decode(AutoGaze, fitted(AutoGaze), head.recording())
    # VEOG is on the right eye, so until it ends a left wink looks just like a glance.
    shown_s = 0.8 if kind == "wink_left" else 0.0
    for time in range(5, 28, 3):
        assert angles(events, time + shown_s, time + 3) == pytest.approx(5, abs=1)


def test_gaze_fits_even_where_no_channel_sees_the_eyes():
    model = fit(AutoGaze, gaze_calibration(("O1", "O2")))
    assert all(np.isfinite(array).all() for array in model.arrays.values())


def test_gaze_needs_no_vertical_labels():
    recording = gaze_calibration(FRONTAL)
    spans = [replace(span, vertical_deg=None) for span in recording.spans]
    model = fit(AutoGaze, replace(recording, spans=spans))
    last = decode(AutoGaze, model, long_holds(FRONTAL, 8, -8))[-1]
    assert (last.angle_deg, last.vertical_deg) == pytest.approx((-8, 0), abs=3)


def test_gaze_follows_upwards():
    head = Head(EOG, 6)
    head.look(3, 0, 8)
    last = decode(AutoGaze, fitted(AutoGaze), head.recording())[-1]
    assert (last.angle_deg, last.vertical_deg) == pytest.approx((0, 8), abs=1.5)


@pytest.mark.parametrize("seconds", [0.05, 0.5, 6.0])
@pytest.mark.parametrize("fault", ["railed", "flat", "lost"])
def test_faults_do_not_move_the_gaze(fault, seconds):
    head = Head(EOG, 20)
    head.look(2, 8)
    head.look(17, -8)
    events = decode(AutoGaze, fitted(AutoGaze), spoil(head.recording(), fault, 6, 6 + seconds))
    assert np.ptp(angles(events, 4, 17)) == 0
    assert events[-1].angle_deg == pytest.approx(-8, abs=1.5)


def test_a_saccade_within_a_short_gap_is_kept():
    head = Head(EOG, 10)
    head.look(6.1, 8)
    events = decode(AutoGaze, fitted(AutoGaze), spoil(head.recording(), "lost", 6, 6.3))
    assert events[-1].angle_deg == pytest.approx(8, abs=1.5)


@pytest.mark.parametrize("rate_hz", [80.0, 512.0])
@pytest.mark.parametrize("method", [AutoState, BandThreshold])
def test_states_are_told_apart_each_second(method, rate_hz):
    model, later = fitted(method, rate_hz=rate_hz), state_calibration(rate_hz=rate_hz, seed=1)
    events = decode(method, model, later)
    assert [event.time for event in events] == list(range(5, 136))
    assert state_accuracy(events, later.spans) > 0.9
    assert state_accuracy(model.held_out[0], later.spans) > 0.9


@pytest.mark.parametrize("method", [AutoState, BandThreshold])
def test_states_may_have_other_names(method):
    recording = state_calibration()
    spans = [replace(s, kind=s.kind[:3]) for s in recording.spans if s.kind != "neutral"]
    assert state_accuracy(fit(method, replace(recording, spans=spans)).held_out[0], spans) > 0.9


def test_held_out_states_are_at_chance_when_nothing_differs():
    recording = state_calibration(size_uv=0)
    assert state_accuracy(fit(AutoState, recording).held_out[0], recording.spans) < 0.55


@pytest.mark.parametrize("fault", ["railed", "flat", "lost"])
@pytest.mark.parametrize("method", [AutoState, BandThreshold])
def test_faults_give_no_state(method, fault):
    events = decode(method, fitted(method), spoil(state_calibration(seed=1), fault, 20, 30))
    times = {event.time for event in events}
    assert times.isdisjoint(range(23, 33))
    assert times >= {20, 36}


@pytest.mark.parametrize("names", [Mlp.sites, ("Fp1", "Fp2")])
@pytest.mark.parametrize("method", [Perceptron, Mlp])
def test_each_wink_gives_one_gesture_and_blinks_give_none(method, names):
    model, later = fitted(method, names=names), wink_calibration(names, seed=1)
    assert wink_errors(decode(method, model, later), later.spans) <= 1
    assert wink_errors(model.held_out[0], wink_calibration(names).spans) <= 2


@pytest.mark.parametrize("method", [Perceptron, Mlp])
def test_winks_pool_several_people(method):
    people = [wink_calibration(seed=seed) for seed in range(3)]
    people = [replace(p, data=p.data * s) for p, s in zip(people, (0.7, 1.4, 1), strict=True)]
    model = fit(method, *people[:2])
    assert len(model.held_out) == 2
    assert wink_errors(decode(method, model, people[2]), people[2].spans) <= 1


@pytest.mark.parametrize("fault", ["railed", "flat", "lost"])
@pytest.mark.parametrize("method", [Perceptron, Mlp])
def test_faults_give_no_wink(method, fault):
    recording = spoil(Head(Mlp.sites, 15, 128.0).recording(), fault, 5, 8)
    assert decode(method, fitted(method), recording) == []
