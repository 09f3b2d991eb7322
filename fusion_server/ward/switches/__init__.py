"""Pull cords, call buttons, radar fall sensors, bed mats and door contacts."""
