"""The signs of a fall: a blow, a body on the floor, a drop from view and a slow slide."""
