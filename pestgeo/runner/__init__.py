"""Planning a run, driving Snakemake, and putting finished results in place."""
