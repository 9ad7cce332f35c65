"""What the summary of each subject's workbook shows."""
