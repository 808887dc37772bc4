"""Learners: each maps (problems, samples, columns) to (problems, samples, outputs), and knows no time."""
