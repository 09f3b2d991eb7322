"""What a manager does to prove Wardwatch in their own building."""
