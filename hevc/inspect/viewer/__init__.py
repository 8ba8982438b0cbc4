"""The analyser page: the decoder's tables and stages, with the scripts that show them."""
