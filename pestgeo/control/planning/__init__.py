"""The real map: the list of sites, simulated winters, the replay and the years ahead."""
