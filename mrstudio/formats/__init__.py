"""Reading and writing outside files."""
