"""Running work, and sharing it among tabs."""
