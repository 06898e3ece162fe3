# Edit this file, then run `cgci run` in its folder. After a change, only what it affects is
# computed again. The manual's config page lists every option.

# Contrasts work with any selector. For single links between unmixed channels, only robust keeps false
# ones near alpha; on the scalp, no selector does, so read net flow. For other series use bayes, or
# quadratic if they may be nonlinear. mbts, the paper's, is far faster.
selectors: [robust]
pmax: [3]            # the largest lag, in samples; or auto
alpha: 0.05
correction: fdr      # or none, or positive

studies:
  my-study:
    files: ['data/*.edf']   # also .bdf .vhdr .set .fif .csv .tsv .txt .xlsx .npy .npz .mat
    # sfreq: 256            # for tables and arrays that do not state their rate
    # drop: [Fp1, Fp2]      # channels to leave out of every recording

    window: [2]             # seconds
    step: 1

    # Nothing is done to the data unless it is asked for here. This is the paper's recipe:
    # preprocessing:
    #   resample: 200
    #   highpass: 0.3
    #   lowpass: 70
    #   reference: rest     # or average; bipolar for intracranial EEG

    # If a run finds mains hum or an amplifier's delays, add these under 'preprocessing':
    #   remove_hum: true
    #   align: true

    # Without this line, events are taken from the recordings' own annotations.
    # events: episodes.csv

    # Without these lines, each label that has a duration is a state.
    # states:
    #   around: seizure     # each such event is an episode: before, during, after
    #   before: 10
    #   after: 10

    # Which links differ? The test is of second minus first. These states need the lines above.
    # contrasts:
    #   seizure: {by: state, first: before, second: during}
    # Each is also tested beyond a changed background, and beyond mixing.

    net_flow: true          # a test of direction that withstands volume conduction

    # Further measures and checks:
    # pool_states: true     # one model for each state, beside those of the windows
    # health: true          # stability, whiteness, explained variance
    # bands: {alpha: [8, 13], beta: [13, 30]}   # connectivity by band
