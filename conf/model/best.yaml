# The most accurate model, at any cost in time: the ensemble with Chronos-2 as one more member.
defaults:
  - ensemble
  - _self_

name: best
weights: amazon/chronos-2  # a name on the Hugging Face Hub, or a folder
model:
  members:
    chronos: {part: pretrained, weights: "${model.weights}", context: 2048, precision: auto}
