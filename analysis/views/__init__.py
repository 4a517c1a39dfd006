"""One folder for each view. All have the same file names for the same jobs."""
