"""Planning a study: scenarios, their expected precision, sweeps and simulation."""
