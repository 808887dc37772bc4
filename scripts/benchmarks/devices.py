"""Backtests on a GPU beside the CPU, for `make test-cuda`."""

from collections.abc import Iterator
from functools import partial

import torch

import loadsift
from loadsift.data.series import LoadSeries
from scripts.benchmarks.page import Row, comparison, table
from scripts.benchmarks.process import timed

MODELS = ("ridge", "grnn", "lssvm", "svr", "mlp", "fs_emd_gru", "ensemble")


def beside_the_cpu(data: LoadSeries, models: tuple[str, ...] = MODELS) -> Iterator[Row]:
    """The better of two runs, since the first also starts CUDA and fills the memo of decompositions."""
    for model in models:
        (on_gpu, gpu_seconds), (on_cpu, cpu_seconds) = (
            timed(partial(loadsift.backtest, model, data, {"accelerator": kind}), runs=2)
            for kind in ("cuda", "cpu")
        )
        agreement = f"MAPE {on_gpu.metrics['mape']:.3f} against {on_cpu.metrics['mape']:.3f}"
        yield comparison(f"`model={model}` on CUDA", "the CPU", gpu_seconds, cpu_seconds, agreement)


if __name__ == "__main__":
    print(table(list(beside_the_cpu(loadsift.load_data("vic_elec")))))
    print(f"\nMeasured on {torch.cuda.get_device_name()}, and {torch.get_num_threads()} CPU threads.")
