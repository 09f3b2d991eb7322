"""Thirty straps go to lunch: how long is each heart unwatched? All of it is simulated."""
