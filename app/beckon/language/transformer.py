"""GPT-2's forward pass (Radford and others, 2019) in NumPy, keeping what it has already read."""

from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open

Floats = NDArray[np.float32]

MAX_TOKENS = 1024
HEAD_WIDTH = 64
BATCH = 128  # tokens read at once, which bounds the memory of attention
FEW = 3  # up to this many rows, one by one is quicker than BLAS's packing of the weights


def _load(path: Path) -> dict[str, Floats]:
    with safe_open(path, "np") as file:
        names = [name for name in list(file.keys()) if not name.endswith(".attn.bias")]
    weights = {}
    # Opened anew for each, and the largest first, or the mapped file would double the peak memory.
    for name in sorted(names, key=lambda name: "wte" not in name):
        with safe_open(path, "np") as file:
            weights[name.removeprefix("transformer.")] = file.get_tensor(name)
    return weights


def _softmax(scores: Floats) -> Floats:
    raised: Floats = np.exp(scores - scores.max(-1, keepdims=True))
    raised /= raised.sum(-1, keepdims=True)
    return raised


def _gelu(x: Floats) -> Floats:
    smooth: Floats = 0.5 * x * (1 + np.tanh(0.7978845608 * (x + 0.044715 * x * x * x)))
    return smooth


class Transformer:
    def __init__(self, path: Path) -> None:
        self._weights = _load(path)
        self._layers = sum(name.endswith("ln_1.weight") for name in self._weights)
        heads = self._weights["wte.weight"].shape[1] // HEAD_WIDTH
        shape = (2, self._layers, heads, MAX_TOKENS, HEAD_WIDTH)
        self._keys, self._values = np.zeros(shape, np.float32)
        self._tokens: list[int] = []

    def next_token(self, tokens: Sequence[int]) -> Floats:
        """(vocabulary,) chances. Only tokens past those shared with the last call cost time."""
        pairs = zip(self._tokens, tokens[:-1], strict=False)
        known = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
        for start in range(known, len(tokens), BATCH):
            state = self._read(tokens[start : start + BATCH], start)
        self._tokens = list(tokens)
        return _softmax(self._weights["wte.weight"] @ self._norm("ln_f", state[-1]))

    def _read(self, tokens: Sequence[int], start: int) -> Floats:
        """(tokens, width) states of the last layer."""
        end = start + len(tokens)
        x: Floats = self._weights["wte.weight"][list(tokens)]
        x += self._weights["wpe.weight"][start:end]
        future = np.triu(np.full((len(tokens), end), -np.inf, np.float32), start + 1)
        for layer in range(self._layers):
            name, keys, values = f"h.{layer}", self._keys[layer], self._values[layer]
            mixed = self._linear(f"{name}.attn.c_attn", self._norm(f"{name}.ln_1", x))
            by_head = mixed.reshape(len(tokens), 3, -1, HEAD_WIDTH).transpose(1, 2, 0, 3)
            queries, keys[:, start:end], values[:, start:end] = by_head
            scores = queries @ keys[:, :end].transpose(0, 2, 1) / HEAD_WIDTH**0.5
            attended = (_softmax(scores + future) @ values[:, :end]).transpose(1, 0, 2)
            x += self._linear(f"{name}.attn.c_proj", attended.reshape(x.shape))
            wide = self._linear(f"{name}.mlp.c_fc", self._norm(f"{name}.ln_2", x))
            x += self._linear(f"{name}.mlp.c_proj", _gelu(wide))
        return x

    def _linear(self, name: str, x: Floats) -> Floats:
        weight = self._weights[f"{name}.weight"]
        product = np.stack([row @ weight for row in x]) if len(x) <= FEW else x @ weight
        return product + self._weights[f"{name}.bias"]

    def _norm(self, name: str, x: Floats) -> Floats:
        centred = x - x.mean(-1, keepdims=True)
        scaled: Floats = centred / np.sqrt((centred * centred).mean(-1, keepdims=True) + 1e-5)
        return scaled * self._weights[f"{name}.weight"] + self._weights[f"{name}.bias"]
