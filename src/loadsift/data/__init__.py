"""From a file to a `LoadSeries`, and from that to the windows that models see."""
