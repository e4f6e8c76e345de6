"""The one branch and bound driver. `protocol` says what a problem supplies, and `driver` does the rest."""
