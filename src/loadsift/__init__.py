"""Electricity load forecasting with decomposition hybrids that cannot see the future."""
