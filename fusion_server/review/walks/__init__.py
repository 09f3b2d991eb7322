"""A recorded walk with known wearers, and how well each measure of pairing names them."""
