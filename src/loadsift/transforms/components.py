"""Steps built on an empirical mode decomposition."""

from dataclasses import replace

import numpy as np
import pandas as pd

from loadsift.data.windows import Windows
from loadsift.decomposition.methods import Method
from loadsift.decomposition.noise import is_noise
from loadsift.errors import LoadsiftError, require_choice
from loadsift.part import Finding
from loadsift.transforms.base import SHOWN_STEPS, Transform
from loadsift.transforms.scaling import divide, spread


class NoHindsightError(LoadsiftError):
    """What a step decomposes is no stretch of one whole series."""


def component_names(count: int) -> list[str]:
    return [*(f"IMF {number}" for number in range(1, count)), "residue"]


class Decomposing(Transform, abstract=True):
    def __init__(self, method: Method) -> None:
        super().__init__()
        self.method = method

    def components(self, windows: Windows, of_target: bool = False) -> np.ndarray:
        """(problems, samples, components, steps) of the past, or of a training sample's target.

        A target's components come from the window that ends with it. With hindsight, both are cut from the
        decomposition of the whole series instead: this is the one place where a model can see the future.
        """
        first, last = (0, windows.horizon) if of_target else (-windows.steps, 0)
        if whole := windows.hindsight:
            if isinstance(whole, str):
                raise NoHindsightError(f"Look-ahead cannot reach {self.label()}, because it {whole}.")
            at = windows.ticks(first, last) - whole.origin[..., None] + whole.steps
            parts = self.method(whole.load, self.task.seed)
            return np.take_along_axis(parts, at.clip(0, whole.steps - 1)[:, :, None], axis=-1)
        load = windows.load
        if of_target and windows.target is not None:
            load = np.concatenate([load, windows.target], axis=-1)[..., -max(windows.steps, last) :]
        return self.method(load, self.task.seed)[..., first - last :]

    def require_whole(self, windows: Windows) -> None:
        missing = np.abs(self.components(windows).sum(2) - windows.load).max()
        if not windows.hindsight and missing > 1e-4 * np.abs(windows.load).max():
            raise LoadsiftError(
                f"{self.label()} needs components that add up to the load, and these miss it by up to "
                f"{missing:.3g}. Give what is left over as the last component."
            )

    def shown(self, windows: Windows) -> dict[str, np.ndarray]:
        """The components of the latest sample."""
        parts = self.components(windows)[0, -1, :, -SHOWN_STEPS:].copy()
        times = self.task.step.wall(windows.ticks(-parts.shape[1], 0)[0, -1])
        return dict(zip(component_names(len(parts)), (pd.Series(each, times) for each in parts), strict=True))


class Select(Decomposing):
    """Add the components that correlate with the load as further inputs (Gao et al., 2019, eq. 6)."""

    scopes = ("window",)

    def __init__(self, method: Method, threshold: float = 0.3) -> None:
        super().__init__(method)
        self.threshold = threshold

    def fit(self, windows: Windows) -> None:
        def standard(values: np.ndarray) -> np.ndarray:
            return divide(values - values.mean((1, 3), keepdims=True), spread(values, (1, 3)))

        parts, load = self.components(windows), standard(windows.past[:, :, :1])
        correlations = [(standard(part) * load).mean() for part in np.split(parts, parts.shape[2], axis=2)]
        self.keep(correlation=np.array(correlations))

    def forward(self, windows: Windows) -> Windows:
        selected = self.components(windows)[:, :, self.recall("correlation") > self.threshold]
        return replace(windows, past=np.concatenate([windows.past, selected], axis=2))

    def describe(self, before: Windows, after: Windows) -> Finding:
        curves = {
            f"{name}: r = {r:.2f}, {'selected' if r > self.threshold else 'left out'}": curve
            for (name, curve), r in zip(self.shown(before).items(), self.recall("correlation"), strict=True)
        }
        note = f"Components whose Pearson correlation with the load in training is above {self.threshold:g} "
        return Finding(self.label(), note + "join it as inputs.", curves)


class Separate(Decomposing):
    """Give each component a learner of its own, and add their forecasts up."""

    adds_up = True

    def fit(self, windows: Windows) -> None:
        self.require_whole(windows)

    def forward(self, windows: Windows) -> Windows:
        past = self.components(windows)
        count = past.shape[2]

        def as_problems(parts: np.ndarray) -> np.ndarray:
            return parts.swapaxes(1, 2).reshape(-1, parts.shape[1], parts.shape[-1])

        return replace(
            windows.with_load(as_problems(past)),
            known=windows.known.repeat(count, axis=0),
            origin=windows.origin.repeat(count, axis=0),
            usable=None if windows.usable is None else windows.usable.repeat(count, axis=0),
            target=None if windows.target is None else as_problems(self.components(windows, of_target=True)),
            features=tuple(each.repeat(count, axis=0) for each in windows.features),
        )

    def invert(self, forecast: np.ndarray, windows: Windows) -> np.ndarray:
        return forecast.reshape(len(windows.past), -1, *forecast.shape[1:]).sum(1)

    def describe(self, before: Windows, after: Windows) -> Finding:
        return replace(super().describe(before, after), curves=self.shown(before))


class Filter(Decomposing):
    """Rebuild the past from some of its components. A sample's target stays as it was measured.

    `keep` is `all`, `imfs` or `residue`. Of these, the first `drop` IMFs go, and with `pacf` so does any IMF
    whose partial autocorrelation in training is that of noise. The last `spare` values are left as measured:
    a decomposition is least sure at its end, which is where a forecast starts.
    """

    def __init__(
        self, method: Method, keep: str = "all", drop: int = 0, pacf: bool = False, spare: int = 0
    ) -> None:
        super().__init__(method)
        require_choice("filter.keep", keep, ("all", "imfs", "residue"))
        if not 0 <= drop <= (most := getattr(method, "n_imfs", drop)):
            raise LoadsiftError(f"filter.drop must be from 0 to n_imfs ({most}), but is {drop}.")
        self.wanted, self.drop, self.pacf, self.spare = keep, drop, pacf, spare

    def fit(self, windows: Windows) -> None:
        self.require_whole(windows)
        parts = self.components(windows)[:, -1]
        kept = np.full(parts.shape[:2], self.wanted != "residue")
        kept[:, : self.drop] = False
        if self.pacf:
            kept &= ~np.apply_along_axis(is_noise, -1, parts)
        kept[:, -1] = self.wanted != "imfs"
        self.keep(kept=kept)

    def forward(self, windows: Windows) -> Windows:
        kept = self.recall("kept")
        if kept.all():
            return windows
        load = (self.components(windows) * kept[:, None, :, None]).sum(2)
        return windows.with_load(np.where(np.arange(windows.steps)[::-1] < self.spare, windows.load, load))

    def describe(self, before: Windows, after: Windows) -> Finding:
        finding = super().describe(before, after)
        curves = {
            f"{name}: {'kept' if kept else 'left out'}": curve
            for (name, curve), kept in zip(self.shown(before).items(), self.recall("kept")[0], strict=True)
        }
        return replace(finding, curves=curves | finding.curves)
