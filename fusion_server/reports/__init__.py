"""Pages and drawings that stand alone. `templates` lays them out, and `ecg_paper` draws ECG."""
