"""What a run needs besides Snakemake: content hashes, progress, and results that are published whole."""
