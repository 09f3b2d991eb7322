"""Other people's files: ECG, motion, scans, lists of residents, floor pictures and site files."""
