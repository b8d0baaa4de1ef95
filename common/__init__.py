"""What the services share: scenario and result, the radio mathematics, the wire."""
