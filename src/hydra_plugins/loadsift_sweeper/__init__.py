"""loadsift's sweepers. Hydra imports this at every start, but not the modules that begin with `_`."""

from typing import Any

from hydra.core.plugins import Plugins
from hydra.plugins.sweeper import Sweeper
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig


class LoadsiftSweeper(Sweeper):
    """Searches with an `optimiser` and its `options`, or without one runs every combination.

    The optimiser is one of ours by its short name, or the user's class by its dotted one.

    `params` holds overrides by key, for a sweep that is written in a config file.
    """

    def __init__(
        self,
        optimiser: str | None = None,
        seed: int = 0,
        max_batch_size: int | None = None,
        params: dict[str, str] | None = None,
        **options: Any,
    ) -> None:
        self.optimiser, self.options, self.seed = optimiser, options, seed
        self.max_batch_size, self.params = max_batch_size, params or {}

    def setup(self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig) -> None:
        self.config, self.hydra_context = config, hydra_context
        self.launcher = Plugins.instance().instantiate_launcher(hydra_context, task_function, config)

    def sweep(self, arguments: list[str]) -> None:
        from hydra_plugins.loadsift_sweeper._search import search
        from hydra_plugins.loadsift_sweeper._trials import Trials, run_all

        overrides = [*(f"{key}={value}" for key, value in self.params.items()), *arguments]
        trials = Trials(self, overrides, self.max_batch_size)
        if self.optimiser or trials.config.hydra.runtime.choices.get("hydra/sweeper") == "custom":
            search(trials, self.optimiser, self.options, self.seed)
        else:
            run_all(trials)
