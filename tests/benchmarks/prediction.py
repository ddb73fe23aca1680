"""Keystrokes saved, bits a selection, time to answer and memory, with and without the model.

python tests/benchmarks/prediction.py [--sentences N] [--tuning] [--learn]

A faultless speller, with four suggestions, always takes the longest right one. The sentences are
in lower case, with no punctuation. Constants were tuned on the first half of them, so the second
half is used unless --tuning is given.
"""

import argparse
import math
import re
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

from beckon.language.model import LanguageModel
from beckon.language.predictor import Predictor, last_words

SENTENCES = Path(__file__).parents[3] / "shared" / "corpus" / "text-aac" / "en_dev.txt"
SUGGESTIONS = 4
LEAST_SAVED, MOST_ANSWER_MS, MOST_MB = 0.55, 150, 700


def typed(text):
    return re.sub("[^a-z ]", "", text.lower())


def spell(sentence, predictor, model, times):
    """Gives the text, and the chance that was given to each selection."""
    text, passed_over, chances, goal = "", set(), [], f"{sentence} "
    while typed(text).strip() != sentence:
        begun, hint, started = last_words(text)[1], None, time.perf_counter()
        if model:
            hint = model.ask(text, predictor.sentences).result() or sys.exit(model.trouble)
            times["letter" if begun else "word"].append(time.perf_counter() - started)
        started = time.perf_counter()
        prediction = predictor.predict(text, SUGGESTIONS, passed_over, hint)
        times["predict"].append(time.perf_counter() - started)
        kept = text[: len(text) - len(begun)]
        if right := [w for w in prediction.words if goal.startswith(typed(f"{kept}{w} "))]:
            word = max(right, key=lambda word: len(typed(word)))
            text = f"{kept}{word} "
            chances.append(prediction.words[word])
        else:
            text += goal[len(typed(text))]
            chances.append(prediction.characters[text[-1]])
        passed_over = set() if text.endswith(" ") else passed_over | set(prediction.words)
    return text, chances


def measure(sentences, model, learn):
    """Prints its figures, and gives the share saved and the slow answers' milliseconds."""
    predictor, bits = Predictor({}, []), []
    times = {"predict": [], "word": [], "letter": []}
    for sentence in sentences:
        text, chances = spell(sentence, predictor, model, times)
        bits += [-math.log2(chance) for chance in chances]
        if learn:
            predictor.learn(text)
    characters = sum(map(len, sentences))
    saved = 1 - len(bits) / characters
    print(f"  keystrokes saved: {saved:.1%}")
    print(f"  bits: {np.mean(bits):.2f} a selection, {sum(bits) / characters:.2f} a character")
    ms = {name: 1000 * np.percentile(each, [50, 99]) for name, each in times.items() if each}
    titles = {"word": "model, a new word", "letter": "model, a further letter"}
    for name, (median, slow) in ms.items():
        print(f"  {titles.get(name, name)}: median {median:.1f} ms, 99 % {slow:.1f} ms")
    return saved, max(slow for _, slow in ms.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sentences", type=int, metavar="N", help="only the first N")
    parser.add_argument("--tuning", action="store_true", help="use the half that was tuned on")
    parser.add_argument("--learn", action="store_true", help="learn each sentence once it is said")
    arguments = parser.parse_args()
    if not SENTENCES.exists():
        sys.exit("This needs ../shared/corpus/text-aac.")
    lines = SENTENCES.read_text("utf-8").splitlines()
    half = lines[: len(lines) // 2] if arguments.tuning else lines[len(lines) // 2 :]
    sentences = [s for line in half if (s := " ".join(typed(line).split()))][: arguments.sentences]

    this = psutil.Process()
    before = this.memory_info().rss
    print(f"{len(sentences)} sentences\nWithout the model")
    measure(sentences, None, arguments.learn)
    print(f"  memory: {(this.memory_info().rss - before) / 1e6:.0f} MB")
    model = LanguageModel.find() or sys.exit("For the rest, run beckon download.")
    with closing(model):
        print("With the model")
        started = time.perf_counter()
        model.ask("").result()
        print(f"  start: {time.perf_counter() - started:.1f} s")
        saved, slow_ms = measure(sentences, model, arguments.learn)
        megabytes = sum(child.memory_info().rss for child in this.children(recursive=True)) / 1e6
        print(f"  memory of its process: {megabytes:.0f} MB")
    if saved < LEAST_SAVED or slow_ms > MOST_ANSWER_MS or megabytes > MOST_MB:
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
