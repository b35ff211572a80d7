"""Getting started: a first configuration from the files, and a review of what it reads."""
