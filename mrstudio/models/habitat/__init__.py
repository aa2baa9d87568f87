"""Diffusion through a landscape of habitat types (Ovaskainen et al. 2008, Ecology 89:542)."""
