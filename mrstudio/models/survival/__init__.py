"""True survival, allowing for the animals that settled outside the plots (Gilroy et al. 2012)."""
