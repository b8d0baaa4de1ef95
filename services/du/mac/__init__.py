"""The MAC of the lead DU: queues, MCS choice and retransmissions. `ttis.py` runs a frame."""
