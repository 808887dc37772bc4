# Your own function. Give it options with +decomposition.NAME=VALUE.
part: custom
function: null  # such as my_code.haar, from (windows, steps) to (windows, parts, steps)
