"""One module a workflow rule: each reads files, calls the library and writes results."""
