# The default run: a small simulation sweep and a synthetic EEG study. It needs no data.
# `cgci init` writes a config for your own recordings; docs/config.md lists every option.

realisations: 200

simulations:
  S1:
    selectors: [mbts, bts, full, bayes]
    samples: [100, 200]
    pmax: [5, 10]
  S2:
    selectors: [mbts, bts, full, bayes]
    samples: [50, 100, 1000]
    pmax: [5]

studies:
  synthetic-eeg:
    synthetic_episodes: 8
    selectors: [mbts, bts, full]
    pmax: [3]
    window: [2]
    step: 1
    health: true
    bands: {alpha: [8, 13], beta: [13, 30]}
    states:
      around: discharge
      before: 15
      after: 15
