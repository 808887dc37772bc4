"""A month to years ahead: how load answers to weather, run over the weather of earlier years."""
