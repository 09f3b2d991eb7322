"""The nurse's work: night checks, the record of falls, who was told, and plans of care."""
