"""From syntax tables to samples: each step feeds a kernel with a whole picture's blocks."""
