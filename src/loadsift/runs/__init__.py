"""Runs of `loadsift train`: from a config to the files of a folder, and reading those back."""
