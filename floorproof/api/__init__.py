"""The functions that users call: load, solve, front, check, build, export, vary and compare."""
