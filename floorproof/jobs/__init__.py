"""What a method works against: a clock, and a job that checks and keeps everything the method finds."""
