# Snakemake looks here by itself, so that plain `snakemake` builds as `geoidforge build` does.
cores: all
scheduler: greedy
rerun-incomplete: true
# The workflow holds a lock of its own, which a killed build does not leave behind.
nolock: true
