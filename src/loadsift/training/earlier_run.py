"""`ckpt_path`: a finished run whose networks are trained further."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import torch

from loadsift.checkpoints import file
from loadsift.data.schedule import Schedule
from loadsift.errors import LoadsiftError, warn
from loadsift.forecasting.model import Model
from loadsift.learners.network import Network
from loadsift.outside import modules_named


class EarlierRun:
    """The weights from which the networks of `model` start. All else is learnt anew."""

    def __init__(self, path: object, model: Model, schedules: Sequence[Schedule]) -> None:
        self.name, self.schedules = f"ckpt_path={path}", schedules
        models, _ = file.load(
            Path(str(path)).expanduser(), torch.device("cpu"), modules_named(model.resolved)
        )
        self.model = file.only_model(models, schedules[0].name)
        theirs, ours = _networks(self.model), _networks(model)
        if not theirs:
            raise LoadsiftError(
                f"{self.name} holds {self.model.name}, which has no network to train further."
            )
        if _kinds(theirs) != _kinds(ours):
            raise LoadsiftError(
                f"{self.name} holds {self.model.name}, whose networks are not those of this {model.name}. "
                "Repeat that run's model= and learner=."
            )
        self._earlier = {network: theirs[place] for place, network in ours.items()}
        task, schedule = self.model.whole, schedules[0]
        if (task.step, task.horizon) != (schedule.clock.step, schedule.horizon):
            raise LoadsiftError(
                f"{self.name} forecasts {task.horizon} steps of {task.step}, and this run {schedule.horizon} "
                f"of {schedule.clock.step}. Give both the same step, horizon and gap."
            )
        if self.model.lookahead and not schedule.protocol.lookahead:
            raise LoadsiftError(f"{self.name} was trained with look-ahead, so this run needs lookahead=true.")
        for each in schedules:
            if each.name in self.model.states and self._learnt_beyond(each, each.train_stop):
                raise LoadsiftError(
                    f"{self.name} has learnt from {each.name} after {each.clock.wall[each.train_stop]}, "
                    "where this run's test begins. Move split.test_start to after the end of its training."
                )

    def start(self, network: Network, validating: bool) -> None:
        """Give a network that has just been reset its earlier weights.

        A copy that is fitted without a fold must never have seen that fold, and starts afresh.
        """
        if (earlier := self._earlier.get(network)) is None:
            return
        alike = earlier.recall("layout").tolist() == network.recall("layout").tolist()
        if not alike and validating:  # a shorter period may select other inputs
            warn(f"In validation, {network.label()} has other inputs than in {self.name}, and starts afresh.")
            return
        theirs, ours = _weights(earlier), _weights(network)
        if not alike or _shapes(theirs) != _shapes(ours):
            raise LoadsiftError(
                f"The {network.label()} of {self.name} has {'another size' if alike else 'other inputs'} "
                "than this run's. Repeat that run's options of the model, the learner and the weather."
            )
        network.load_state_dict(theirs, strict=False)

    def notes(self) -> Iterator[str]:
        if any(self._learnt_beyond(each, each.train_stop) for each in self.schedules):
            yield f"The scores may be optimistic: {self.name} has learnt from other load of the test's dates."
        elif any(self._learnt_beyond(each, each.val_start) for each in self.schedules):
            yield (
                f"{self.name} has learnt from the validation period's dates. So the validation scores are "
                "optimistic, and the test's first bands may be too narrow."
            )

    def _learnt_beyond(self, schedule: Schedule, position: int) -> bool:
        """From this series, or if it is new to the earlier run, from any."""
        states = self.model.states
        return any(
            state.learnt_until is not None and state.learnt_until > schedule.clock.first_tick + position
            for state in ([states[schedule.name]] if schedule.name in states else states.values())
        )


def _networks(model: Model) -> dict[str, Network]:
    """By their place among the members. What is wrapped round them differs between releases."""
    modules = model.named_modules()
    return {
        re.sub(r"\.(model|near)\b", "", place): each for place, each in modules if isinstance(each, Network)
    }


def _kinds(networks: dict[str, Network]) -> dict[str, str]:
    return {place: each.label() for place, each in networks.items()}


def _weights(network: Network) -> dict[str, torch.Tensor]:
    """Without what it keeps of its samples and of their epochs."""
    return {name: each for name, each in network.state_dict().items() if not network.knows(name)}


def _shapes(weights: dict[str, torch.Tensor]) -> dict[str, torch.Size]:
    return {name: each.shape for name, each in weights.items()}
