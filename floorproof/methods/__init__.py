"""Running a method on a job: its settings, the MIP, and `auto`, which runs several."""
