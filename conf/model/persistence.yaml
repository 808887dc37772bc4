# The last value, repeated.
name: persistence
part: naive
cycle: 1
