"""Brownian dispersal with baited traps (Tufto et al. 2012, J. Anim. Ecol. 81:756)."""
