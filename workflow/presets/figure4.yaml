# The settings of Figure 4 in Siggiridou & Kugiumtzis (2016). See docs/paper.md.
# Sized for a cluster; on a laptop, add: --config realisations=10

selectors: [mbts, bts, lasso, bulag, tdlag, full, pmime, pte]
reference_selector: bts
realisations: 100
chunk_realisations: 25
embedding: 2  # of pte; the maps have two lags

simulations:
  S4:
    channels: [5, 15, 25]
    samples: [512, 1024]
    pmax: [5]
