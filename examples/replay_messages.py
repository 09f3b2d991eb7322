"""Run messages that your own program makes through the ward, and print its alarms."""

import wardwatch

START = 1_767_000_000


def chest_strap():
    """A beat every 800 ms for a minute, and then every 380 ms."""
    t = START
    while t < START + 120:
        ms = 800 if t < START + 60 else 380
        yield {"type": "rr", "device": "strap-7", "t": t, "ms": [ms]}
        t += ms / 1000


for event in wardwatch.replay(chest_strap()):
    if event["type"] == "alarm" and event["state"] == "raised":
        print(f"{event['kind']} for {event['person']} at {event['t'] - START:.0f} s")
