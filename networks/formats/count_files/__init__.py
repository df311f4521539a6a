"""Measured volumes: from files of counts, and from a column of the network's own links."""
