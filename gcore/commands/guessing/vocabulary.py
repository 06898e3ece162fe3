"""Words that hint at what a name stands for. The structure of the names decides all else."""

import re

_WORDS_BEFORE_A_VALUE = {
    "subject": "subject subj sub sbj participant patient pat person volunteer vp id",
    "session": "session sess ses day night visit week",
    "run": "run r trial block take rep repetition",
    "episode": "episode seizure sz",
    "part": "part batch set",
    "group": "group grp",
    "condition": "condition cond",
    "task": "task",
}
# By the word that stands before a part of a name: the column that this part gives.
NAMED_COLUMNS = {
    word: column for column, words in _WORDS_BEFORE_A_VALUE.items() for word in words.split()
}

_PEOPLE = (
    "control controls ctrl ctl hc healthy normal norm td patient patients case cases young old male"
    " female ad mci ftd pd mdd adhd asd ms ptsd ocd depression epilepsy schizophrenia stroke"
)
OF_PEOPLE = set(_PEOPLE.split())
_CONDITIONS = "rest resting baseline task pre post before after open closed eo ec sham placebo"
OF_CONDITIONS = set(_CONDITIONS.split())

# Of these, the later ones are likelier to be meant.
VERSIONS = ("raw", "original", "filtered", "processed", "preprocessed", "ica", "clean", "cleaned")

# The side of a contrast that the other is measured against.
BASELINE = re.compile(
    r"(?i)(?<![a-z])(base(line)?|rest(ing)?(state)?|relax(ed)?|controls?|ctr?l|hc|healthy|norm(al)?"
    r"|before|pre(ictal)?|inter-?ictal|standard|non[-_ ]?(target|seizure)|sham|placebo|t0"
    r"|a?wake|w|bckg|background)(?![a-z])"
)
