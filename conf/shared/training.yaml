# How the network of learner=NAME is trained.
epochs: 40
patience: 10
batch_size: 128
learning_rate: 0.005
weight_decay: 0.1
loss: mae  # or mse, or quantile
levels: [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]  # what loss=quantile forecasts
