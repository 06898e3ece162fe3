"""From scalp channels to cortical regions: the head model and the inverse."""
