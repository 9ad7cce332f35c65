"""From the files in inputs/ to typed rows. One layer serves every table."""
