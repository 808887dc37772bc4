"""Forecasters, the few ways to combine them, and building one from a recipe."""
