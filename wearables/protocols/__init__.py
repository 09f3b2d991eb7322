"""What wearables say on the wire. Bytes and their arrival times go in, and messages come out.

Nothing here opens a port or reads a clock: `node` does that.
"""
