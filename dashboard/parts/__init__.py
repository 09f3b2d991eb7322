"""What Dash pages are built from. Whatever text they are given is shown as text."""
