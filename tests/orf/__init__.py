"""Prefix ORF."""
