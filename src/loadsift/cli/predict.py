"""`loadsift predict`: the horizon after the last observation, from a checkpoint."""

import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from loadsift.config import CONF, compose
from loadsift.errors import LoadsiftError, LoadsiftWarning


def run(arguments: Sequence[str]) -> None:
    if {"-h", "--help"} & set(arguments):
        print((CONF / "predict.yaml").read_text().split("\n\n", 1)[1])
        return
    config = compose("predict", arguments)
    if config["checkpoint"] is None:
        raise LoadsiftError("predict needs checkpoint=RUN/model.ckpt.")

    import pandas as pd

    from loadsift.data import catalog
    from loadsift.data.series import Split
    from loadsift.evaluation import checkpoint
    from loadsift.files import write_csv
    from loadsift.learners.fitting import Fitting

    models, _ = checkpoint.load(config["checkpoint"], Fitting(config["trainer"]).device)
    data = catalog.load(split=Split(**config["split"]), **config["data"])
    write_csv(config["out"], models[0].predict(data[0], config["origin"]))
