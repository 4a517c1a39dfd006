"""What comes in and goes out: links, lessons, uploads and exports."""
