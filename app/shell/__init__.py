"""What every view shares, grouped by job."""
