"""The Debian package: its unit and its maintainer scripts."""
