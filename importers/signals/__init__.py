"""ECG, RR intervals, motion and vital signs in tables, as apps and people export them."""
