"""What people read: reports, exports, explanations and scenarios."""
