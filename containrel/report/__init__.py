"""Results as text, plots, HTML, CSV and VTU."""
