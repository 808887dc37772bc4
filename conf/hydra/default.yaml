defaults:
  - override job_logging: none
  - override hydra_logging: none

run:
  dir: runs/${now:%Y-%m-%d_%H-%M-%S}_${hydra.runtime.choices.model}_${now:%f}
sweep:
  dir: runs/${now:%Y-%m-%d_%H-%M-%S}_sweep_${now:%f}
output_subdir: null  # the run writes .hydra/ itself, once it knows that the folder holds no earlier run
help:
  template: |
    Fit a model, backtest it and write a run folder.

    usage: loadsift train [-m] [GROUP=CHOICE ...] [key=value ...]
           -m runs every combination of comma-separated values, or a hydra/sweeper=NAME search.
           To resume a run, repeat its command with hydra.run.dir=ITS_FOLDER.

    $APP_CONFIG_GROUPS
    The options, as they now stand:

    $CONFIG
