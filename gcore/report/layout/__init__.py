"""Where things are drawn, and in which colour. The viewer shares these."""
