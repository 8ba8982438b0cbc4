"""Finding conformance streams, and the sums that their decoded pictures must have."""
