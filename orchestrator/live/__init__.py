"""Live networks: stepping one, embedded or on the fleet, and keeping those of the REST API."""
