"""The inputs and settings of each step, which planning fills in and its job is given."""
