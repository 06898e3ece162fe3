"""What `cgci init` finds out about a folder, and the config that it guesses from that."""
