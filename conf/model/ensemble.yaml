# The recommended model: four learners that err differently, in a mix that goes on learning each day.
name: ensemble
# With over three years of load, `updates` keeps each fit of a network to the batches that three take.
adapt: true  # short for the stages repeats, regressions, stacking and mix
scenarios: true  # for a horizon of over two weeks
far: {part: typical_year}  # in their place, for weekly load
part: transformed
steps:
  log: {}
model:
  part: combined
  by: median
  members:
    ridge:
      part: transformed
      steps: &weekly
        periodic: {cycle: season}
      model:
        <<: &table
          part: regression
          lookback: [season, 3]
          strategy: recursive
          block: day
          jitter: 1
          steps:
            level: {weight: 0.15}
            scale: {}
            summarise: {}
            calendar: {}
            covariates: {hours: 1}
        learner: {part: robust, learner: {part: ridge, alpha: null}}
    kernel:
      part: transformed
      steps: *weekly
      model:
        <<: *table
        learner: {part: robust, rounds: 2, learner: {part: lssvm, C: 500, gamma: 0.02}}
    mlp:
      part: transformed
      steps: *weekly
      model:
        <<: *table
        learner: {part: mlp, skip: true, dropout: 0.25, epochs: 40, patience: 10, batch_size: 128, learning_rate: 0.003, updates: 1100, refit_epochs: 8}
    gru:
      <<: *table
      jitter: 2
      steps:
        select: null  # EMD components as further inputs did not help: {method: {part: emd}}
        level: {weight: 0.15}
        scale: {}
        calendar: {}
        covariates: {}
      learner: {part: gru, epochs: 30, patience: 10, batch_size: 128, learning_rate: 0.005, updates: 1300, refit_epochs: 6}
