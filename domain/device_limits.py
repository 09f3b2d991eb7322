"""How many device names a ward takes. Each costs the ward's process time, even while silent."""

MOST_NAMES_A_TOKEN = 128
MOST_NAMES_A_WARD = 500
