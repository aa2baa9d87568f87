"""Dispersal along a stream, allowing for the fish that left the reach (Terui 2020)."""
