"""Chronos-2 (Ansari et al., 2025) through its makers' package, which nothing else imports."""

import hashlib
import re
import sys
import warnings
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from loadsift.data.quantiles import LEVELS, at_levels
from loadsift.data.samples import Samples
from loadsift.errors import LoadsiftError, require_choice, warn
from loadsift.learners.base import Learner
from loadsift.part import Part

DEFAULT, DEFAULT_SIZE = "amazon/chronos-2", "478 MB"
FILES = ("config.json", "model.safetensors")
"""Neither can hold code."""
INSTALL = "In the checkout: pip install '.[pretrained]'"
BATCH_ROWS = 16
"""Each row of a batch is compared with every other before it is masked, so larger batches are slower."""


def why_unavailable() -> str | None:
    """None if the default weights can be used. They are downloaded if need be."""
    try:
        _folder(DEFAULT)
    except LoadsiftError as error:
        return str(error)
    return None


class PretrainedWeights(Part, abstract=True):
    """The weights are not a part of the model. It keeps their name and their checksum."""

    def __init__(self, name: str, precision: str) -> None:
        super().__init__()
        require_choice("precision", precision, ("auto", "float32", "bfloat16"))
        self.name, self.precision, self._checked = str(name), precision, False

    def note_checksum(self, device: torch.device | None = None) -> None:
        self.keep(
            checksum=torch.tensor(list(_checksum(_folder(self.name))), dtype=torch.uint8, device=device)
        )

    def quantiles(self, past: np.ndarray, ahead: np.ndarray) -> np.ndarray:
        """(samples, horizon, LEVELS), from past: (samples, rows, steps) and ahead: (samples, rows, horizon).

        Row 0 is the load, and NaN is a value that is not known. No sample sees another.
        """
        pipeline = self._pipeline()
        begins = min(int(np.isfinite(past[:, 0]).any(0).argmax()), past.shape[-1] - 1)
        tasks = [_task(*each) for each in zip(past[..., begins:].astype(np.float32), ahead, strict=True)]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "We recommend keeping prediction length")
            found = [
                each[0].T.numpy()
                for batch in _alike(tasks)
                for each in pipeline.predict(batch, ahead.shape[-1], BATCH_ROWS, cross_learning=False)
            ]
        quantiles = at_levels(np.sort(np.array(found, float)), LEVELS, pipeline.quantiles)
        # It has nothing to measure a constant by.
        last = np.fmax.reduce(past[:, 0], axis=-1)[:, None, None]
        return np.where(last > np.fmin.reduce(past[:, 0], axis=-1)[:, None, None], quantiles, last)

    def _pipeline(self) -> Any:
        folder, stored = _folder(self.name), self.get_buffer("checksum")
        checksum = _checksum(folder)
        if not self._checked and bytes(stored.tolist()) != checksum:
            warn(f"The weights {self.name} have changed since this model was made, so its forecasts differ.")
        self._checked, halved = True, self.precision == "bfloat16"
        halved |= self.precision == "auto" and _has_bfloat16(stored.device)
        return _loaded(folder, checksum, stored.device, halved)


class Chronos(Learner):
    """Continues each window's first channel, and is shown the others. The features are not used."""

    def __init__(self, weights: str = DEFAULT, precision: str = "auto") -> None:
        super().__init__()
        self.weights = PretrainedWeights(weights, precision)

    def fit(self, samples: Samples) -> None:
        layout = samples.layout
        self.keep(shape=np.array([layout.channels, layout.steps, layout.outputs]))
        self.weights.note_checksum(samples.device)

    def forward(self, x: Tensor) -> Tensor:
        channels, steps, outputs = self.recall("shape").tolist()
        past = x[..., : channels * steps].reshape(-1, channels, steps).cpu().numpy()
        quantiles = self.weights.quantiles(past, np.full((len(past), channels, outputs), np.nan))
        return torch.from_numpy(at_levels(quantiles, [0.5])).reshape(*x.shape[:2], outputs).to(x.device)


def _task(past: np.ndarray, ahead: np.ndarray) -> dict[str, Any]:
    rows = [row for row in range(1, len(past)) if np.isfinite(past[row]).any()]
    return {
        "target": past[0],
        "past_covariates": {f"{row:04}": past[row] for row in rows},
        "future_covariates": {f"{row:04}": ahead[row] for row in rows if np.isfinite(ahead[row]).any()},
    }


def _alike(tasks: Sequence[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    """Runs of tasks with the same covariates, which is what one call can take."""
    runs = groupby(tasks, lambda task: (*task["past_covariates"], "", *task["future_covariates"]))
    return [list(run) for _, run in runs]


@cache
def _has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported()
    info = Path("/proc/cpuinfo")
    return info.is_file() and any(flag in info.read_text() for flag in ("avx512_bf16", "amx_bf16"))


def _folder(name: str) -> Path:
    if find_spec("chronos") is None:
        raise LoadsiftError(f"A pretrained model needs the extra loadsift[pretrained]. {INSTALL}")
    if not (folder := Path(name).expanduser()).is_dir():
        return _downloaded(name)
    if missing := [file for file in FILES if not (folder / file).is_file()]:
        raise LoadsiftError(f"The folder of weights {name} has no {missing[0]}.")
    return folder.resolve()


@cache
def _downloaded(name: str) -> Path:
    """From the Hub's cache, and only if they are not there from the network."""
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    if not re.fullmatch(r"\w[\w.-]*/[\w.-]+", name):
        raise LoadsiftError(
            f"There is no folder {name} with weights, and it is no name on the Hugging Face Hub."
        )
    paths = [try_to_load_from_cache(name, file) for file in FILES]
    if not all(isinstance(path, str) for path in paths):
        size = f" ({DEFAULT_SIZE})" * (name == DEFAULT)
        print(
            f"note: Downloading {name}{size} from the Hugging Face Hub. This is needed only once.",
            file=sys.stderr,
        )
        try:
            paths = [hf_hub_download(name, file) for file in FILES]
        except Exception as error:  # the client has many, from several libraries
            raise LoadsiftError(
                f"Cannot download {name} ({type(error).__name__}). Check the name and the network, or put "
                f"its {' and '.join(FILES)} in a folder and give that as model.weights."
            ) from error
    return Path(str(paths[0])).parent


def _checksum(folder: Path) -> bytes:
    status = (file := folder / FILES[1]).stat()
    return _digest(file, status.st_mtime_ns, status.st_size)


@cache
def _digest(file: Path, *version: int) -> bytes:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").digest()


@lru_cache(maxsize=2)
def _loaded(folder: Path, checksum: bytes, device: torch.device, halved: bool) -> Any:
    from chronos import Chronos2Model, Chronos2Pipeline
    from transformers.utils import logging

    shown, kind = logging.is_progress_bar_enabled(), torch.bfloat16 if halved else torch.float32
    logging.disable_progress_bar()
    try:
        with torch.random.fork_rng([]):
            model = Chronos2Model.from_pretrained(
                folder, dtype=kind, use_safetensors=True, local_files_only=True
            )
    except Exception as error:  # a damaged file can fail in any way
        raise LoadsiftError(f"{folder} does not hold the weights of a Chronos-2 model: {error}") from error
    finally:
        if shown:
            logging.enable_progress_bar()
    return Chronos2Pipeline(model.to(device).eval())
