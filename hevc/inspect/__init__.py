"""Looking inside a stream: summaries, audits, traces, exports and the analyser page."""
