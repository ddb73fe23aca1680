"""Each voice's word errors through a noisy telephone band, and its delay before it speaks.

python tests/benchmarks/voices.py PYTHON [VOICE...]

PYTHON is that of another environment, with torch and transformers, which runs the recogniser
openai/whisper-tiny. A VOICE is a Piper voice's name or path; the default is all those downloaded.
"""

import json
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from scipy.signal import butter, resample_poly, sosfilt

from beckon.api import PatientVoice, downloaded_voices

SENTENCES = (
    "Please could you turn me on to my left side",
    "My mask is leaking and the strap is too tight",
    "I would like a cup of tea with milk",
    "The nurse should come before lunch on Friday",
    "There is a sharp pain in my right shoulder",
    "Can you close the window because I am cold",
    "Tell the children that I am proud of them",
    "The battery of my chair needs charging",
    "I did not sleep well and I feel dizzy",
    "Please bring my glasses from the kitchen table",
    "Ask the doctor whether we can change the tablets",
    "I cannot breathe properly so come quickly",
    "The spare key is under the blue flower pot",
    "Would you read me the letter from my sister",
    "My pillow has slipped and my neck hurts",
    "Thank you for staying with me last night",
)
BAND_HZ = 300, 3400
NOISE_DB = 10  # below the speech, and in the same band
DRAWS = 3  # of noise, for each sentence
MOST_DELAY_S = 0.5
WORDS_A_MINUTE = 150  # the speech output's default
RECOGNISE = """
import json, sys, numpy, transformers
name, clips = "openai/whisper-tiny", list(numpy.load(sys.argv[1]).values())
processor = transformers.WhisperProcessor.from_pretrained(name)
model = transformers.WhisperForConditionalGeneration.from_pretrained(name)
heard = []
for start in range(0, len(clips), 8):
    given = processor(clips[start : start + 8], sampling_rate=16000, return_tensors="pt")
    tokens = model.generate(given.input_features, language="en", max_new_tokens=30)
    heard += processor.batch_decode(tokens, skip_special_tokens=True)
print(json.dumps(heard))
"""


def by_telephone(parts, rng):
    """At the recogniser's 16 kHz, after 8 kHz, the band and white noise."""
    band = butter(4, BAND_HZ, "bandpass", fs=8000, output="sos")
    speech = sosfilt(band, np.concatenate([resample_poly(s / 32768, 8000, hz) for s, hz in parts]))
    noise = sosfilt(band, rng.standard_normal(len(speech)))
    noise *= speech.std() / noise.std() * 10 ** (-NOISE_DB / 20)
    return resample_poly(speech + noise, 2, 1).astype(np.float32)


def words_of(text):
    return re.findall(r"[\w']+", text.lower())


def word_errors(said, heard):
    """The fewest words to change, add or drop, up to all of them: a recogniser can ramble."""
    row = list(range(len(heard) + 1))
    for word in said:
        before, row = row, [row[0] + 1]
        for place, other in enumerate(heard):
            row.append(min(before[place] + (word != other), before[place + 1] + 1, row[-1] + 1))
    return min(row[-1], len(said))


def error_rate(python, speeches):
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        clips = Path(folder, "clips.npz")
        np.savez(clips, *(by_telephone(parts, rng) for parts in DRAWS * speeches))
        answer = subprocess.run([python, "-c", RECOGNISE, clips], capture_output=True, text=True)
    if answer.returncode:
        sys.exit(answer.stderr)
    said, heard = list(map(words_of, DRAWS * SENTENCES)), map(words_of, json.loads(answer.stdout))
    return sum(map(word_errors, said, heard)) / sum(map(len, said))


def timed(voice, words):
    """Seconds to the first samples, and all the parts."""
    began, parts = time.perf_counter(), voice.say(words)
    first = next(parts)
    return time.perf_counter() - began, [first, *parts]


def measure(python, natural):
    """Prints a voice's figures, and gives its longest delay."""
    delays, speeches, plain = {"unprepared": [], "made ahead": [], "Piper frozen": []}, [], 0
    with closing(PatientVoice(natural, "", WORDS_A_MINUTE)) as voice:
        voice.open()
        voice.wait_for("Ready")
        fallback = PatientVoice("", "", WORDS_A_MINUTE)
        for words in SENTENCES:
            seconds, parts = timed(voice, words)
            delays["unprepared"].append(seconds)
            plain += np.array_equal(parts[0][0], next(fallback.say(words))[0])
            voice.wait_for(words)
            seconds, parts = timed(voice, words)
            delays["made ahead"].append(seconds)
            speeches.append(parts)
        if natural:
            voice._piper._process.send_signal(signal.SIGSTOP)
            delays["Piper frozen"] = [timed(voice, f"Now {words}")[0] for words in SENTENCES]
    print(f"{natural or 'espeak-ng'}: {error_rate(python, speeches):.1%} of words wrong")
    for case, seconds in delays.items() if natural else [("any", delays["unprepared"])]:
        print(f"  {case}: median {np.median(seconds):.3f} s, longest {max(seconds):.3f} s")
    if natural:
        print(f"  {plain} of {len(SENTENCES)} unprepared sentences came from espeak-ng")
    return max(max(seconds, default=0) for seconds in delays.values())


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    longest = max(
        measure(sys.argv[1], each) for each in ["", *(sys.argv[2:] or downloaded_voices())]
    )
    sys.exit(f"Speech took over {MOST_DELAY_S} s to start." if longest > MOST_DELAY_S else 0)
