"""The sentences that the report, the terminal and the viewer share."""
