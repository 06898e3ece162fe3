"""What a study shows: which test decides, and which findings hold. Nothing here is worded."""
