"""The ST level of one lead."""
