"""Stored tables as files for other programs: Excel, a Spanish Excel's CSV, and PSR's layout."""
