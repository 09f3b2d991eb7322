"""Looking after a ward's data folder from the command line: backups, checks and the service."""
