"""CSV files as people have them, in and out."""
