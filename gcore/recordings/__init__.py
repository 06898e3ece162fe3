"""Reading, preprocessing and labelling recordings."""
