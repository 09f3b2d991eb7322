"""Readers of what earlier releases stored. Each is frozen: it names none of today's stages."""
