"""Priors, samplers, the optimiser and diagnostics. Knows no model."""
