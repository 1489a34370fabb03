"""A painted face onto other faces, after Texler's thesis on example-based stylization of portraits.

`settings` imports nothing heavy.
"""
