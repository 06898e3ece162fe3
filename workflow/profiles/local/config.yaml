# One machine. `cgci run` uses this profile unless it is given another.
cores: all
keep-going: true
rerun-incomplete: true
quiet: [rules, host]
scheduler: greedy
