"""Results as flat tables."""
