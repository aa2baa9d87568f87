"""Plots that several workspaces show."""
