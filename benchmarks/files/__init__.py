"""What reading files costs, and what happens past each limit."""
