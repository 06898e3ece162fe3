# The settings of Tables 1 to 4 in Siggiridou & Kugiumtzis (2016). See docs/paper.md.

selectors: [mbts, bts, mbts-matlab, lasso, bulag, buvar, tdlag, tdvar, full]
reference_selector: bts  # the paper's "BTS" columns are matched by bts, not by mbts
realisations: 1000
chunk_realisations: 1000

simulations:
  S1:
    samples: [100]
    pmax: [4, 5, 10]
  S2:
    samples: [50, 100, 1000]
    pmax: [5]
  S3:
    samples: [100, 200]
    pmax: [4]
  S3-N500:
    system: S3
    samples: [500]
    pmax: [5]
