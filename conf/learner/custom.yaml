# Your own subclass of Solved. Give it options with +learner.NAME=VALUE.
part: null  # its class, such as my_code.Nearest
