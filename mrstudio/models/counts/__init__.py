"""Broods, phenology and abundance from counts of unmarked animals (Matechou et al. 2014)."""
