"""What the mains and the amplifier add to a recording: hum, and a delay for each channel."""
