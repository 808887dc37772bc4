# Chronos-2 as the learner of a hybrid. It continues the window that the recipe's steps give it.
part: chronos
weights: amazon/chronos-2
precision: auto
