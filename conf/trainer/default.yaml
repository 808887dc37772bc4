# Lightning's Trainer, for the learners that are trained by gradient. Add others with +trainer.NAME=VALUE.
accelerator: auto  # auto, cpu or cuda; every learner follows this one
devices: 1
strategy: auto     # ddp spreads a network over the devices
max_epochs: null   # a cap on every network's own epochs
