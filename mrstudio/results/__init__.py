"""Running fits, and what they mean."""
