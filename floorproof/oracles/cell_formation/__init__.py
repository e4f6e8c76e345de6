"""Cell formation has a bound, but no exact method besides its models."""
