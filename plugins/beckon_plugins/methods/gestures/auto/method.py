"""The plugin itself."""

from beckon.api import Arrays, Chunk, Decoder, Fit, Method, Settings, Stream, Training
from beckon_plugins.methods.gestures.auto.decoder import GestureDecoder
from beckon_plugins.methods.gestures.auto.detector import unpack
from beckon_plugins.methods.gestures.auto.frames import Framer
from beckon_plugins.methods.gestures.auto.learning import learn
from beckon_plugins.methods.gestures.folds import held_out
from beckon_plugins.methods.gestures.labels import BLINK, CLENCH, check_signal, count_gestures

_FEWEST_WITH_FALLBACK = 5  # examples of a blink or clench
_FEWEST = 3


class AutoGestures(Method[Settings]):
    """Learns this patient's gestures, and which of their other movements to ignore."""

    title = "Automatic"
    signals = ("gestures",)

    def fit(self, training: Training) -> Fit:
        """`thresholds_uv` is the least rise that is detected of each kind that was cued."""
        check_signal(training)
        counts = count_gestures(training)
        kinds = [
            kind
            for kind in sorted(counts)
            if counts[kind] >= (_FEWEST_WITH_FALLBACK if kind in (BLINK, CLENCH) else _FEWEST)
        ]
        frames = [
            Framer(each.stream)(Chunk(0, each.data, each.lost)) for each in training.recordings
        ]

        def learn_from(labelled: Training) -> Arrays:
            framed = list(zip(labelled.recordings, frames, strict=True))
            return learn(framed, kinds, needs_clench=CLENCH in counts)

        arrays = learn_from(training)
        least_uv = {each.kind: each.least_uv for each in unpack(arrays)}
        return Fit(
            arrays,
            held_out(training, learn_from, self.decoder),
            thresholds_uv=tuple(
                least_uv[kind] for kind in sorted(counts or [BLINK]) if kind in least_uv
            ),
        )

    def decoder(self, stream: Stream, arrays: Arrays) -> Decoder:
        return GestureDecoder(stream, arrays)
