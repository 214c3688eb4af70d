"""The tests that work in the model of the background itself: those of jumps and of bends.

``_evidence`` tests one change with all others in the model, and ``_search`` finds them.
``_channel`` is what both kinds report of a channel, and ``_listing`` matches the channels with the
breakpoints.
"""
