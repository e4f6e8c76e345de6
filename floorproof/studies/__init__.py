"""Many runs at once: study files, workers, statistics and parameter tuning."""
