"""Readers, writers, generators and the bundled examples. Every reader gives the keys of an instance file."""
