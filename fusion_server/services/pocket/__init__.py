"""The phone in a carer's pocket: answering from a message, and having alarms sent to it."""
