"""What a report says. The result in `results/NAME.py` is told by `content` of the module NAME here."""
