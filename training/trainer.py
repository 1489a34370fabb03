"""Adam over a decoder's layers, in a run that can be stopped and gone on with."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch

from ..core.common.color import Array
from ..core.errors import StyleBlitError
from ..core.neural.networks.decoder import STAGES, Decoder, shapes_of
from ..core.neural.networks.loading import load_vgg
from .dataset import Dataset
from .losses import Tensor, VggEncoder, reshuffle_loss, swap_loss

#: The papers' learning rate, which here rises over so many steps and then falls to nothing.
_RATE, _WARMING = 1e-3, 10
#: By method and level, a batch's squares and their side.
_BATCHES = {("swap", 3): (2, 144), ("reshuffle", 2): (4, 48), ("reshuffle", 3): (3, 80), ("reshuffle", 4): (2, 128)}
_MOMENTS = "exp_avg", "exp_avg_sq"


@dataclass(frozen=True)
class Budget:
    """How long to train in all, with earlier runs. Given `steps`, the time does not count."""

    seconds: float
    steps: int | None = None


class TrainingProgress(NamedTuple):
    """The state after a step."""

    share: float
    loss: float


def _fresh(method: str, seed: int) -> Decoder:
    """Return a decoder with random weights."""
    rng = np.random.default_rng(seed)
    tensors = {}
    for name, shape in shapes_of(method).items():
        spread = math.sqrt(1 / math.prod(shape[1:])) if shape[1:] else 0
        tensors[name] = rng.standard_normal(shape, np.float32) * np.float32(spread)
    for level, stage in STAGES[method].items():
        for at in stage.doubling:  # four equal pixels at first, or a checkerboard would linger
            name = f"level{level}.{at}.weight"
            tensors[name] = tensors[name][::4].repeat(4, axis=0)
        tensors[f"level{level}.{len(stage.channels) - 2}.weight"] *= np.float32(0.1)
    return Decoder(tensors, {"method": method, "vgg": load_vgg().digest})


def _tensor(batch: Array) -> Tensor:
    return torch.from_numpy(batch).permute(0, 3, 1, 2).float()


def _has_fast_bfloat16() -> bool:
    """Without the processor's own instructions it would be slower than float32, and with them it is twice as fast."""
    known: dict[str, object] = getattr(torch.cpu, "get_capabilities", dict)()
    return bool(known.get("avx512_bf16") or known.get("amx_bf16"))


class Trainer:
    """One decoder in training."""

    def __init__(self, method: str, dataset: Dataset, earlier: Decoder | None, seed: int) -> None:
        start = earlier or _fresh(method, seed)
        start.check(method)
        self._dataset = dataset
        self._method = method
        self._notes = start.notes
        self._encoder = VggEncoder(load_vgg())
        try:
            self.steps = int(start.notes.get("steps", 0))
            self.seconds = float(start.notes.get("seconds", 0))
        except ValueError as error:
            raise StyleBlitError(f"{start.name} is damaged: it does not say how long it was trained") from error
        self._layers = {name: torch.tensor(start.tensors[name], requires_grad=True) for name in shapes_of(method)}
        self._adam = torch.optim.Adam(self._layers.values(), betas=(0.9, 0.99), fused=True)
        for name, layer in self._layers.items():
            if all(np.shape(start.tensors.get(f"{name}.{kind}", ())) == layer.shape for kind in _MOMENTS):
                moments = {kind: torch.tensor(start.tensors[f"{name}.{kind}"]) for kind in _MOMENTS}
                self._adam.state[layer] = {"step": torch.tensor(float(self.steps)), **moments}

    def share_of(self, budget: Budget) -> float:
        """Return how much of a budget is spent."""
        return min(self.steps / budget.steps if budget.steps else self.seconds / budget.seconds, 1)

    def _loss(self, level: int) -> Tensor:
        """Return the loss of one stage on a new batch."""
        lower = STAGES[self._method][level].lower
        count, side = _BATCHES[self._method, level]
        levels = (level, 0) if self._method == "swap" else (level, lower, 0)
        maps = map(_tensor, self._dataset.squares(self.steps, count, side, levels))
        with torch.autocast("cpu", enabled=_has_fast_bfloat16()):
            if self._method == "swap":
                return swap_loss(self._layers, self._encoder, *maps)
            return reshuffle_loss(self._layers, level, *maps)

    def run(self, budget: Budget) -> Iterator[TrainingProgress]:
        """Train until the budget is spent. Between two steps it may be saved or left."""
        began = time.monotonic() - self.seconds
        while self.share_of(budget) < 1:
            share = self.share_of(budget)
            rate = _RATE * min((self.steps + 1) / _WARMING, 1, 0.02 + 1.6 * (1 - share))
            self._adam.param_groups[0]["lr"] = rate
            self._adam.zero_grad()
            loss = torch.stack([self._loss(level) for level in STAGES[self._method]]).sum()
            loss.backward()
            if not math.isfinite(loss.item()):
                raise StyleBlitError(f"Training has diverged at step {self.steps}. Start anew, with another --seed")
            self._adam.step()
            self.steps += 1
            self.seconds = time.monotonic() - began
            yield TrainingProgress(self.share_of(budget), loss.item())

    def decoder(self, *, with_moments: bool) -> Decoder:
        """Return the decoder as it is now. Adam's moments treble its size, and let training go on without a jolt."""
        tensors = {name: layer.detach().numpy().copy() for name, layer in self._layers.items()}
        for name, layer in self._layers.items() if with_moments else ():
            state = self._adam.state.get(layer, {})
            tensors |= {f"{name}.{kind}": state[kind].numpy().copy() for kind in _MOMENTS if kind in state}
        return Decoder(tensors, self._notes | {"steps": str(self.steps), "seconds": f"{self.seconds:.2f}"})
