"""ARIMA and double exponential smoothing: fitted by statsmodels, then kept as two matrices."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.step import Duration
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError, require_choice, warn
from loadsift.models.base import FitTask, Forecaster
from loadsift.part import Finding

FITTED_VALUES = 2_000
"""A few parameters need no more than the latest so many values."""
MEMORY = 100
"""A forecast filters the latest so many values, or a third of a short history."""

Estimate = tuple[float, np.ndarray, np.ndarray, dict[str, float]]
"""The mean, the gain (memory, states), the transition (states, states), and the parameters by name."""


class StateSpace(Forecaster, abstract=True):
    """A linear model of the load's differences: over one `cycle`, if any, then over `d` single steps.

    The latest differences, less their mean, times a gain give a state. Its first entry is the next
    difference, and a transition matrix carries it a step further.
    """

    def __init__(self, cycle: Duration | None, d: int, states: int) -> None:
        super().__init__()
        self.cycle, self.d, self.states = cycle, d, states
        self.findings: list[Finding] = []

    def estimate(self, values: np.ndarray) -> Estimate:
        """Fit differences whose root mean square is one."""
        raise NotImplementedError

    def plan(self, task: Task) -> None:
        cycle = 1 if self.cycle is None else task.count(self.cycle)
        self.lags = [cycle] * (cycle > 1) + [1] * self.d
        self.memory = max(self.states + 1, min(MEMORY, (task.history - sum(self.lags)) // 3))
        self.lookback = self.memory + sum(self.lags)
        self.shortest = self.lookback + 3

    def fit_tasks(self, period: Windows) -> Iterable[FitTask]:
        differences = self._differences(period.load[:, 0])[-1]
        usable = np.ones_like(period.load, bool) if period.usable is None else period.usable
        kept = []
        for values, load, measured in zip(differences, period.load[:, 0], usable[:, 0], strict=True):
            measured = measured[sum(self.lags) :]
            values = (values[measured] if measured.sum() > self.memory else values)[-FITTED_VALUES:]
            varies = values.std() > 1e-10 * np.abs(load).max()
            kept.append(self._scaled_estimate(values) if varies else (values.mean(), *self._at_rest(), {}))
        mean, gain, transition, parameters = zip(*kept, strict=True)
        self.keep(mean=np.array(mean), gain=np.stack(gain), transition=np.stack(transition))
        if len(kept) == 1 and parameters[0]:
            note = ", ".join(f"{name} = {value:.3g}" for name, value in parameters[0].items())
            self.findings = [Finding(self.label(), f"Fitted to {len(values)} values with {note}.")]
        return ()

    def describe(self) -> list[Finding]:
        return self.findings

    def forward(self, windows: Windows) -> Forecast:
        *earlier, differences = self._differences(windows.load[..., -self.lookback :])
        mean, transition = self.recall("mean")[:, None, None], self.recall("transition")
        states = [(differences - mean) @ self.recall("gain")]
        for _ in range(windows.horizon - 1):
            states.append(states[-1] @ transition.mT)
        forecast = np.stack([state[..., 0] for state in states], axis=-1) + mean
        for lag, past in zip(self.lags[::-1], earlier[::-1], strict=True):
            for step in range(windows.horizon):
                forecast[..., step] += (past if step < lag else forecast)[..., step - lag]
        return Forecast(windows.origin, forecast)

    def _differences(self, load: np.ndarray) -> list[np.ndarray]:
        """The load, and what each lag in turn leaves of it."""
        stages = [load]
        for lag in self.lags:
            stages.append(stages[-1][..., lag:] - stages[-1][..., :-lag])
        return stages

    def _scaled_estimate(self, values: np.ndarray) -> Estimate:
        scale = np.sqrt(np.mean(values**2))
        try:
            # statsmodels remarks on starting values, which it replaces, and its import undoes a mere filter.
            with warnings.catch_warnings(record=True, action="ignore"):
                mean, gain, transition, parameters = self.estimate(values / scale)
        except np.linalg.LinAlgError:
            message = (
                f"{self.label()} could not be fitted, so it forecasts the mean difference. Lower p or q."
            )
            warn(message)
            return values.mean(), *self._at_rest(), {}
        return mean * scale, gain, transition, parameters

    def _at_rest(self) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros((self.memory, self.states)), np.zeros((self.states, self.states))


class Arima(StateSpace):
    """ARIMA(p, d, q) by maximum likelihood, with a constant only where the load is not differenced."""

    def __init__(self, p: int, d: int, q: int, cycle: Duration | None = None) -> None:
        super().__init__(cycle, d, states=max(p, q + 1))
        if min(p, d, q) < 0:
            raise LoadsiftError(f"p, d and q cannot be negative, but are {p}, {d} and {q}.")
        self.p, self.q = p, q

    def estimate(self, values: np.ndarray) -> Estimate:
        from statsmodels.tsa.arima.model import ARIMA

        fitted = ARIMA(values, order=(self.p, 0, self.q), trend="n" if self.lags else "c").fit(
            cov_type="none"
        )
        parameters = dict(zip(fitted.param_names, fitted.params, strict=True))
        # The Kalman filter's gains do not depend on the values, so those of one window serve them all.
        filtered = fitted.model.clone(values[-self.memory :]).filter(fitted.params, return_ssm=True)
        transition = filtered.transition[..., 0]
        gain = _unroll(filtered.kalman_gain[:, 0].T, transition)[0]
        del parameters["sigma2"]
        return parameters.pop("const", 0.0), gain, transition, parameters


class DoubleSmoothing(StateSpace):
    """A smoothed level and trend, by least squares on one-step errors. Brown's form has a single constant.

    Each window starts on the straight line through its first and last values.
    """

    def __init__(self, form: str, cycle: Duration | None = None) -> None:
        super().__init__(cycle, d=0, states=2)
        require_choice("form", form, ("brown", "holt"))
        self.form = form

    def estimate(self, values: np.ndarray) -> Estimate:
        from scipy.optimize import minimize_scalar
        from statsmodels.tsa.holtwinters import Holt

        slope = (values[-1] - values[0]) / (len(values) - 1)
        holt = Holt(
            values, initialization_method="known", initial_level=values[0] - slope, initial_trend=slope
        )

        def brown(alpha: float) -> Any:
            return holt.fit(alpha * (2 - alpha), alpha / (2 - alpha), optimized=False)

        if self.form == "brown":
            fitted = brown(minimize_scalar(lambda alpha: brown(alpha).sse, bounds=(0, 1)).x)
        else:
            fitted = holt.fit()
        level, trend = fitted.params["smoothing_level"], fitted.params["smoothing_trend"]
        # The state is the next forecast and the trend.
        transition = np.array([[1.0, 1.0], [0.0, 1.0]])
        gain, from_start = _unroll(
            np.tile([level * (1 + trend), level * trend], (self.memory, 1)), transition
        )
        gain[0] += from_start[:, 0] - from_start[:, 1] / (self.memory - 1)
        gain[-1] += from_start[:, 1] / (self.memory - 1)
        return 0.0, gain, transition, {"level smoothing": level, "trend smoothing": trend}


def _unroll(gains: np.ndarray, transition: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Under state = transition @ state + gain * (value - state[0]), with `gains` (steps, states): what each
    value adds to the last state, (steps, states), and the matrix that carries the first state to it.
    """
    onward, effects = np.eye(len(transition)), []
    for gain in gains[::-1]:
        effects.append(onward @ gain)
        onward = onward @ (transition - np.outer(gain, np.eye(len(gain))[0]))
    return np.array(effects[::-1]), onward
