# The default run: a small simulation sweep and a synthetic EEG study. It needs no data.
# `cgci init` writes a config for your own recordings; docs/config.md lists every option.

selectors: [mbts, bts, full]
realisations: 250

simulations:
  S1:
    samples: [100, 200]
    pmax: [5, 10]
  S2:
    samples: [50, 100, 1000]
    pmax: [5]

studies:
  synthetic-eeg:
    synthetic_episodes: 8
    pmax: [3]
    window: [2]
    step: 1
    states:
      around: discharge
      before: 15
      after: 15
