"""The transfers: each follows a picture's syntax, calls the kernels, and keeps its references."""
