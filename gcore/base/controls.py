"""The names of the two controls, which fits, tests, files and figures share."""

# What is fitted in place of the data, in the order of the stored axis 'control'.
SURROGATES = ("shifted", "reversed")
# The tests that rest on them.
CONTROLS = BEYOND_BACKGROUND, BEYOND_MIXING = ("beyond_background", "beyond_mixing")
# What they add to a table of tests: each one's verdict, and then the numbers behind it.
CONTROL_COLUMNS = (
    *CONTROLS,
    *(f"{control}_{number}" for control in CONTROLS for number in ("difference", "corrected")),
)
