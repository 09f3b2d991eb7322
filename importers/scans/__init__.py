"""Scans as other programs save them: ROS bags, and tables of angles and distances."""
