"""Proving Wardwatch in one building: its plan, the tests of each room, and the alarm load."""
