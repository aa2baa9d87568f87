"""What the mouse does on the map. Each tool is one small gesture."""
