"""From files to NAL units to bits."""
