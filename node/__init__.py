"""The room node: it reads scanners and wearables, and sends what they say to a ward's server.

Each device is a `Reader` that hands messages to the outbox. The outbox keeps them on disk until an
`Uplink` has delivered them. Nothing here imports Dash or the server.
"""
