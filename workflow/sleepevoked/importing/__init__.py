"""`sleepevoked import`: from a lab's own folder to a BIDS folder."""
