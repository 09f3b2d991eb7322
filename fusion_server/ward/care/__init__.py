"""From what is wrong to what staff are told, and what they do about it.

`care.Care` joins the parts: each resident's day, the rules about the floor, an evacuation, the
audio pause, marks on tracks, lost state, and the announcements that keep screens up to date.
"""
