# Snakemake applies this profile to every run of the Snakefile.
rerun-incomplete: true # resume after a kill
nolock: true # its lock would outlive a killed run; the Snakefile takes one that does not
scheduler: greedy # the default solves an integer program per job, which takes longer than our jobs
max-checksum-file-size: 0 # or it would hash every input again for every job
