"""The names of the simulated systems, apart from their code so that a config is quick to check."""

SYSTEM_KINDS = ("S1", "S2")
