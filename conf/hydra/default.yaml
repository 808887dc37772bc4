defaults:
  - override job_logging: none
  - override hydra_logging: none
  - override sweeper: plain

run:
  dir: runs/${now:%Y-%m-%d_%H-%M-%S}_${hydra.runtime.choices.model}_${now:%f}
sweep:
  dir: runs/${now:%Y-%m-%d_%H-%M-%S}_sweep_${now:%f}
output_subdir: null  # the run writes .hydra/ itself, once it knows that the folder holds no earlier run
