"""The dynamic layout's bounds, and its exact method: a label-setting dynamic program."""
