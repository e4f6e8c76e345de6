"""The units of length that an instance may state, each in metres."""

LENGTHS = {"m": 1, "mm": 0.001, "cm": 0.01, "dm": 0.1, "km": 1000, "in": 0.0254, "ft": 0.3048, "yd": 0.9144}
DXF_CODES = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6, "km": 7, "yd": 10, "dm": 14}  # of each, in $INSUNITS
