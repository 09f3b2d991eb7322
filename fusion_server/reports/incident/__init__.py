"""The incident report: one HTML file with no script, which needs nothing else to open or print."""
