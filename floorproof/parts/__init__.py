"""What each problem plugs in: a protocol for each part, and one file for each problem that names its parts."""
