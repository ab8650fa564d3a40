"""Every way to assemble a mechanism, by accounting for all complex roots."""
