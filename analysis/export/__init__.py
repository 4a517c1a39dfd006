"""Results on their way out: extra columns for tables, CSV files and scripts."""
