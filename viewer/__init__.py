"""The desktop viewer. It reads results and estimates nothing; none of it is public."""
