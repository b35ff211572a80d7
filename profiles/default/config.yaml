# Snakemake applies these to every run of this workflow.

# pestgeo's own lock ends with its process, so a killed run needs no --unlock.
nolock: true
rerun-incomplete: true
# Hashes of the inputs' content are among the params, so no other profile may switch that trigger off.
rerun-triggers: [params, mtime, code]
# A rule's body only starts its stage, and needs no second Snakemake to do that.
force-use-threads: true
scheduler: greedy
show-failed-logs: true
