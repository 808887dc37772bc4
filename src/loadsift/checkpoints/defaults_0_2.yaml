# What releases 0.1 and 0.2 took for an option that a recipe left out. This file never changes.
arima: {p: 2, d: 1, q: 1, cycle: null}
calendar: {season: 0.15}
ceemdan: {n_imfs: 6, trials: 20, noise: 0.1, backend: numba}
combined: {by: mean}
corrected: {memory: 14, gain: 0.3}
covariates: {hours: 2, weight: 0.5}
crop: {oldest: false}
double_smoothing: {form: brown, cycle: null}
eemd: {n_imfs: 6, trials: 50, noise: 0.1, backend: numba}
emd: {n_imfs: 6, backend: numba}
filter: {keep: all, drop: 0, pacf: false, spare: 0}
fleet_mlp: {epochs: 60, patience: 15, batch_size: 64, learning_rate: 0.003, weight_decay: 0.05, loss: mae, hidden: 192,
  layers: 2, activation: gelu, dropout: 0.0, skip: false, traits: 8}
foa: {population: 10, generations: 100, flight: 10.0}
ga: {population: 20, generations: 20, crossover: 0.8, mutation: 0.3}
grid: {budget: 25}
grnn: {sigma: null, per_input: false, folds: null}
gru: {epochs: 60, patience: 15, batch_size: 64, learning_rate: 0.003, weight_decay: 0.05, loss: mae, hidden: 64,
  patches: 7, head: 128}
level: {over: day, weight: 0.0}
lssvm: {C: null, gamma: null, kernel: rbf, degree: 2}
lstm: {epochs: 60, patience: 15, batch_size: 64, learning_rate: 0.003, weight_decay: 0.05, loss: mae, hidden: 64,
  patches: 7, head: 128}
mec: {population: 200, generations: 50, superior: 5, temporary: 5, spread: 0.1}
mlp: {epochs: 60, patience: 15, batch_size: 64, learning_rate: 0.003, weight_decay: 0.05, loss: mae, hidden: 128,
  layers: 1, activation: gelu, dropout: 0.0, skip: false}
module: {epochs: 60, patience: 15, batch_size: 64, learning_rate: 0.003, weight_decay: 0.05, loss: mae}
moving_average: {length: day}
naive: {cycle: season}
periodic: {cycle: day, form: additive}
pso: {population: 10, generations: 20, inertia: 0.6, pull: 1.5, speed: 0.3}
random_forest: {trees: 100, depth: null, leaf: 3, features: 0.2}
regression: {lookback: season, search: null, strategy: direct, block: 1, jitter: 2}
residual: {folds: 5}
ridge: {alpha: null}
robust: {rounds: 3, limit: 1.5}
sa: {population: 30, generations: 20, step: 0.3, cooling: 0.8}
scale: {kind: standard}
select: {threshold: 0.3}
slots: {by: time_of_day}
summarise: {older: 0.5}
svr: {C: null, gamma: null, epsilon: 0.01, kernel: rbf, degree: 2, iterations: 2000}
tcn: {epochs: 60, patience: 15, batch_size: 64, learning_rate: 0.003, weight_decay: 0.05, loss: mae, hidden: 64,
  patches: 7, head: 128}
transformed: {span: 1}
typical_year: {years: 3, weeks: 5}
vmd: {n_imfs: 4, alpha: 2000.0}
weekly_index: {form: additive}
wnn: {epochs: 60, patience: 15, batch_size: 64, learning_rate: 0.003, weight_decay: 0.05, loss: mae, hidden: 9}
# The settings of their adapter, as today's stages call them.
regressions: {half_life: 400, penalty: 3, weather: 3, limit: 6}
mix: {memory: 10, rate: 0.8, nearby: 0.95}
