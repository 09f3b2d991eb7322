"""What the other packages say to each other: messages, events, alarms, the site and checkpoints.

This package imports nothing else of Wardwatch.
"""
