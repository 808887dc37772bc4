"""Backtests, and what is learnt from them: scores, intervals and significance."""
