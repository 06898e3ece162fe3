"""The parts of `gather`: one module for each kind of fit, and what they share."""
