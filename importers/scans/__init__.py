"""Scans as other programs save them: ROS bags, and tables of angles and distances."""

from importers.scans.bags import is_bag, open_bag
from importers.scans.tables import HEADINGS, is_scan_table, open_scan_table

__all__ = ["HEADINGS", "is_bag", "is_scan_table", "open_bag", "open_scan_table"]
