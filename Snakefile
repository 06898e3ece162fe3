from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/simulations.smk"
include: "workflow/rules/recordings.smk"
include: "workflow/rules/results.smk"


rule all:
    default_target: True
    input:
        TARGETS,
