"""Falls that no wearable feels as a blow: a body on the floor, a drop from view, a slow slide."""
