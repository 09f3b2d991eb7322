"""Looking back: playing recordings, running them again, exporting them, and their expiry."""
